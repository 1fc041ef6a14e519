// Records every variable of chosen members at each step. probes.py makes the requests and reads the samples.
#pragma once

#include "compartments.h"

namespace dendritic {

class Probes {
public:
    Probes(Layer& layer, const Reader& job, const std::string& folder, const Zone* zones, Populations& populations,
           Compartments& compartments)
        : layer_(layer), zones_(zones), compartments_(compartments), file_(folder + "/samples", "ab") {
        const auto traced = [&](const std::string& group) {
            std::vector<const Real*> values;
            for (const std::string& name : job.words(group + ":traced"))
                values.push_back(layer.values(group + "." + name));
            return values;
        };
        for (Population& population : populations.all) subjects_.push_back({&population, traced(population.name)});
        segment_ = traced(compartments.name);
        const Ints flat = job.array<int32_t>("probes");
        for (size_t i = 0; i + 4 < flat.size(); i += 5)
            requests_.push_back({flat[i], flat[i + 1], flat[i + 2], flat[i + 3], flat[i + 4]});
    }

    // A sample has the number of its request, a member of each population, and a segment of each zone.
    void sample() {
        for (size_t number = 0; number < requests_.size(); ++number) {
            const Request& request = requests_[number];
            if (layer_.now < request.start || layer_.now >= request.stop) continue;
            row_.assign(1, number);
            for (const Subject& subject : subjects_) {
                const int member = nearest(*subject.population, request);
                auto& strides = subject.population->strides;
                if (strides) strides->peek(member, [&] { append(subject.values, member); });
                else append(subject.values, member);
            }
            for (const ZoneName zone : ZONES) {
                const int chosen = compartment(zone, request);
                compartments_.peek(chosen, [&] { append(segment_, chosen); });
            }
            file_.write(row_.data(), row_.size());
        }
    }

    // The last step, up to `last`, until which nothing is sampled.
    int idle_until(int last) const {
        for (const Request& request : requests_)
            if (layer_.now < request.stop) last = std::min(last, request.start - 1);
        return last;
    }

    void flush() { file_.flush(); }

private:
    struct Request {
        int32_t start, stop, member;
        int32_t segment;  // counted within the cell's zone; -1 follows the most depolarised
        int32_t population;
    };
    struct Subject {
        Population* population;
        std::vector<const Real*> values;
    };

    // The member at the same place in the layer as the one that was asked for.
    int nearest(const Population& other, const Request& request) const {
        return int64_t(request.member) * other.size / subjects_[request.population].population->size;
    }

    int compartment(ZoneName name, const Request& request) const {
        const Zone& zone = zones_[name];
        const Ints& own = zone.on_cell[nearest(*subjects_.front().population, request)];
        if (request.segment >= 0)
            return request.segment < int(own.size()) ? zone.segments[own[request.segment]].compartment : 0;
        int best = 0;
        for (const int id : own)
            if (const int other = zone.segments[id].compartment)
                if (!best || compartments_.voltage(other) > compartments_.voltage(best)) best = other;
        return best;
    }

    void append(const std::vector<const Real*>& variables, int index) {
        for (const Real* values : variables) row_.push_back(values[index]);
    }

    const Layer& layer_;
    const Zone* const zones_;
    Compartments& compartments_;
    std::vector<Subject> subjects_;
    std::vector<const Real*> segment_;
    std::vector<Request> requests_;
    std::vector<Real> row_;
    File file_;
};

}  // namespace dendritic
