// Sends each spike, of a population or of a line into the layer, along its projections.
#pragma once

#include "synapses/projections.h"

namespace dendritic {

class Wiring {
public:
    SETTING_UP Wiring(Layer& layer, const Reader& job, const EventCode& code, Zone* zones, Populations& populations,
                      Compartments& compartments, Queues& queues, Events& events, Logs& logs, Rule* rule)
        : of_afferents(routes_from("afferents", job)),
          of_feedback(routes_from("feedback", job)),
          of_input_(routes_from("input", job)),
          layer_(layer),
          populations_(populations),
          queues_(queues),
          rule_(rule),
          inputs_(logs.open("inputs")),
          head_starts_(logs.open("head_starts")),
          voltage_(layer.values(job.word("voltage"))),
          rest_(job.number("resting_level")) {
        for (Name name : job.words("projections")) {
            const Name key = "projections." + name, target = job.word(key + ":target");
            const Population* const population = populations.find(target);
            Projection* made;
            if (target == "input") {
                const auto* relay = new auto([this](int column, Real efficacy) { input(column, efficacy); });
                made = new FixedProjection(layer, job, name, code, new Receiver(*relay));
            } else if (!population) {
                const ZoneName zone = target == zones[BASAL].name ? BASAL : APICAL;
                made = to_zone_[zone] =
                    new ZoneProjection(layer, job, name, code, zone, zones[zone], compartments, events, rule);
            } else {
                const CatchUp wake(layer, job, key + ":wakes", *population, populations, compartments, events);
                if (job.integer(key + ":learned")) {
                    made = to_fields_ = new FieldProjection(layer, job, name, code, wake);
                    fields_ = population;
                } else {
                    const auto* before = new auto([wake](int member, Real) { wake(member); });
                    made =
                        new FixedProjection(layer, job, name, code, wake.is_needed() ? new Receiver(*before) : nullptr);
                }
            }
            projections_.push_back(made);
        }
        for (const Population& population : populations.all) {
            Routes own;
            for (const int route : routes_from(population.name, job))
                (queues.is_local(route) ? own.local : own.others).push_back(route);
            of_populations_.push_back(own);
        }
    }

    void send_within_block(int population, int member) { send(of_populations_[population].local, member, 1); }

    void send_between_blocks(int population, int member) {
        populations_.all[population].record(member);
        send(of_populations_[population].others, member, 1);
    }

    // Once a step's spikes have been sent.
    void teach_fields(const Population& population, const Ints& fired) {
        if (&population == fields_ && rule_ && rule_->learning) to_fields_->learn(fired);
    }

    void send(const Ints& routes, int source, Real weight) {
        for (const int route : routes) {
            projections_[route]->depart(source);
            queues_.send(projections_[route]->delay, {route, Place::of_axon(BASAL, source), 0, float(weight)});
        }
    }

    // A spike on a column's input line. How far the column's cells are from rest now is their head start.
    void input(int column, Real weight) {
        constexpr Real NOTABLE = 0.5e-3;  // volts
        inputs_.add(layer_.now, column);
        send(of_input_, column, weight);
        if (AdaptiveSteps* adaptive = populations_.principal().adaptive) adaptive->wake_columns(column, column + 1);
        for (int cell = column * layer_.cells_per_column; cell < (column + 1) * layer_.cells_per_column; ++cell)
            if (std::abs(voltage_[cell] - rest_) > NOTABLE)
                head_starts_.add(layer_.now, cell, float(voltage_[cell] - rest_));
    }

    ZoneProjection& zone(ZoneName name) {
        if (!to_zone_[name]) stop(Exit::FAILED, "no projection reaches the segments that were to get input");
        return *to_zone_[name];
    }

    // In a divided layer this is the leader's, and what arrives becomes events for the blocks.
    void deliver_between_blocks() {
        if (!layer_.is_divided()) return deliver(queues_.of_layer);
        queues_.of_layer.deliver_by_route([this](const Pending& pending) { receive(pending); });
    }
    void deliver_within(int block) { deliver(queues_.of_blocks[block]); }

    // What the spikes that arrive within a block in the next steps will need.
    void prefetch(int block, int steps) {
        Queue& queue = queues_.of_blocks[block];
        if (!queue.size()) return;
        queue.prefetch(steps);
        prefetch_for_arrivals(queue, steps);
    }

    void prefetch_between_blocks(int steps) { prefetch_for_arrivals(queues_.of_layer, steps); }

    void save(Writer& out) {
        for (const Projection* projection : projections_) projection->save(out);
    }

    const Ints of_afferents, of_feedback;  // the routes of those lines

private:
    using Receiver = FixedProjection::Receiver;

    struct Routes {
        Ints local, others;
    };

    SETTING_UP static Ints routes_from(Name source, const Reader& job) {
        const Vector<Name> names = job.words("projections");
        Ints routes;
        for (int route = 0; route < names.size(); ++route)
            if (job.word("projections." + names[route] + ":source") == source) routes.push_back(route);
        return routes;
    }

    void prefetch_for_arrivals(Queue& queue, int steps) const {
        const auto prefetch = [this](int, const Pending& pending) {
            if (pending.route >= projections_.size()) rule_->prefetch(pending.place);
            else projections_[pending.route]->prefetch(pending.place.axon);
        };
        queue.each_pending(prefetch, steps);
    }

    void deliver(Queue& queue) {
        queue.deliver([this](const Pending& pending) { receive(pending); });
    }

    void receive(const Pending& pending) {
        if (pending.route >= projections_.size()) rule_->receive(pending);
        else projections_[pending.route]->arrive(pending.place.axon, pending.efficacy);
    }

    const Ints of_input_;
    const Layer& layer_;
    Populations& populations_;
    Queues& queues_;
    Rule* const rule_;
    Log &inputs_, &head_starts_;
    const Real* const voltage_;
    const Real rest_;
    Vector<Projection*> projections_;
    Vector<Routes> of_populations_;
    ZoneProjection* to_zone_[2] = {};
    FieldProjection* to_fields_ = nullptr;
    const Population* fields_ = nullptr;
};

}  // namespace dendritic
