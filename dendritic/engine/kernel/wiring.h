// Sends each spike, of a population or of a line into the layer, along its projections.
#pragma once

#include "projections.h"

namespace dendritic {

class Wiring {
public:
    Wiring(Layer& layer, const Reader& job, const EventCode& code, const std::string& folder, Zone* zones,
           Populations& populations, Compartments& compartments, Queue& queue, Rule* rule)
        : layer_(layer),
          populations_(populations),
          queue_(queue),
          rule_(rule),
          inputs_(job, folder, "inputs"),
          head_starts_(job, folder, "head_starts"),
          voltage_(layer.values(job.word("voltage"))),
          rest_(job.number("resting_level")) {
        for (const std::string& name : job.words("projections")) {
            const std::string key = "projections." + name, target = job.word(key + ":target");
            outgoing_[job.word(key + ":source")].push_back(projections_.size());
            const Population* const population = populations.find(target);
            if (target == "input") {
                const auto relay = [this](int column, Real efficacy) { input(column, efficacy); };
                add<FixedProjection>(layer, job, name, code, relay);
            } else if (!population) {
                const ZoneName zone = target == zones[BASAL].name ? BASAL : APICAL;
                to_zone_[zone] = add<ZoneProjection>(layer, job, name, code, zone, zones[zone], compartments, rule);
            } else {
                const Waker wake(layer, job, key + ":wakes", *population, populations, compartments);
                FixedProjection::Receiver before;
                if (wake.is_needed()) before = [wake](int member, Real) { wake(member); };
                if (job.integer(key + ":learned"))
                    to_fields_ = add<FieldProjection>(layer, job, name, code, *population, wake);
                else add<FixedProjection>(layer, job, name, code, before);
            }
        }
        for (Population& population : populations.all) senders_.push_back({&population, outgoing_[population.name]});
    }

    void send_spikes() {
        for (const auto& [population, routes] : senders_) {
            population->record_spikes();
            for (const int member : population->fired) send(routes, member, 1);
        }
        if (to_fields_ && rule_ && rule_->learning) to_fields_->learn();
    }

    void send(const std::string& line, int axon, Real weight) { send(outgoing_[line], axon, weight); }

    // A spike on a column's input line. How far its cells are from rest then is their head start.
    void input(int column, Real weight) {
        constexpr Real NOTABLE = 0.5e-3;  // volts
        send("input", column, weight);
        inputs_.add(layer_.now, column);
        if (auto& strides = populations_.principal().strides) strides->wake_columns(column, column + 1);
        for (int cell = column * layer_.cells_per_column; cell < (column + 1) * layer_.cells_per_column; ++cell)
            if (std::abs(voltage_[cell] - rest_) > NOTABLE)
                head_starts_.add(layer_.now, cell, float(voltage_[cell] - rest_));
    }

    void release(ZoneName zone, int segment, Real synapses) {
        if (!to_zone_[zone]) throw std::runtime_error("no projection reaches the segments that were to get input");
        to_zone_[zone]->release(segment, 0, synapses);
    }

    void deliver() {
        queue_.deliver([&](const Pending& pending) {
            if (pending.route >= int(projections_.size())) rule_->receive(pending);
            else projections_[pending.route]->arrive(pending.place.axon, pending.efficacy);
        });
    }

    void save(Writer& out) {
        inputs_.flush();
        head_starts_.flush();
        for (const auto& projection : projections_) projection->save(out);
    }

private:
    template <class Kind, class... Arguments>
    Kind* add(Arguments&&... arguments) {
        projections_.push_back(std::make_unique<Kind>(std::forward<Arguments>(arguments)...));
        return static_cast<Kind*>(projections_.back().get());
    }

    void send(const Ints& routes, int source, Real weight) {
        for (const int route : routes) {
            projections_[route]->prefetch(source);
            queue_.send(projections_[route]->delay, {route, Place::of_axon(BASAL, source), 0, float(weight)});
        }
    }

    const Layer& layer_;
    Populations& populations_;
    Queue& queue_;
    Rule* const rule_;
    Log inputs_, head_starts_;
    const Real* const voltage_;
    const Real rest_;
    std::vector<std::unique_ptr<Projection>> projections_;
    std::map<std::string, Ints> outgoing_;  // by source
    std::vector<std::pair<Population*, Ints>> senders_;
    ZoneProjection* to_zone_[2] = {};
    FieldProjection* to_fields_ = nullptr;
};

}  // namespace dendritic
