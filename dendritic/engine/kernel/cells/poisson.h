// Random events for each member of a population, each of which adds to one of its variables.
#pragma once

#include "stepping/catch_up.h"

namespace dendritic {

class Poisson {
public:
    // `key` opens the names of its entries in the job.
    SETTING_UP Poisson(Layer& layer, const Reader& job, Name key, const Variable& variable, CatchUp wake)
        : layer_(layer),
          variable_(variable),
          refractory_(job.has(key + ".unless") ? layer.values(job.word(key + ".unless")) : nullptr),
          wake_(wake),
          stream_(job.integer(key + ".stream")),
          log_miss_(std::log1p(-job.number(key + ".chance"))),
          amount_(job.number(key + ".amount")) {}

    // Those of this step. It leaps from one event's member to the next, so the cost follows the events.
    template <class Visit>
    void draw(Visit visit) const {
        for (double member = gap(0); member < variable_.size; member += 1 + gap(int(member) + 1))
            visit(layer_.block_of_member(member, variable_.size / layer_.columns), int(member));
    }

    PREFETCHING void prefetch(int member) const { wake_.prefetch(member); }

    void strike(int member) const {
        if (refractory_ && refractory_[member] > 0) return;
        wake_(member);
        variable_.values[member] += amount_;
    }

private:
    double gap(int from) const { return misses(log_miss_, layer_.seed, Purpose::POISSON, layer_.now, stream_, from); }

    const Layer& layer_;
    const Variable variable_;
    const Real* const refractory_;  // none unless the variable stands still in the refractory period
    const CatchUp wake_;
    const int stream_;
    const double log_miss_;
    const Real amount_;
};

}  // namespace dendritic
