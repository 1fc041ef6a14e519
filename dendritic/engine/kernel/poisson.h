// Random events for each member of a population, each of which adds to one of its variables.
#pragma once

#include "waker.h"

namespace dendritic {

class Poisson {
public:
    // `key` opens the names of its entries in the job.
    Poisson(const Layer& layer, const Reader& job, const std::string& key, const Variable& variable, Waker wake)
        : layer_(layer),
          variable_(variable),
          wake_(std::move(wake)),
          stream_(job.integer(key + ".stream")),
          log_miss_(std::log1p(-job.number(key + ".chance"))),
          amount_(job.number(key + ".amount")) {}

    // At the start of a step. It leaps from one event's member to the next, so the cost follows the events.
    const Ints& draw() {
        struck_.clear();
        for (double member = gap(0); member < variable_.size; member += 1 + gap(int(member) + 1))
            struck_.push_back(member);
        return struck_;
    }

    int block_of(int member) const { return layer_.block_of_column(member / (variable_.size / layer_.columns)); }

    // Those of this step's members that lie from `first` up to `last`.
    template <class Visit>
    void each_among(int first, int last, Visit visit) const {
        for (auto at = std::lower_bound(struck_.begin(), struck_.end(), first); at != struck_.end() && *at < last; ++at)
            visit(*at);
    }

    // The thread that has just integrated a cell is best placed to bring it up to date.
    void foresee(int member) const { wake_.alone(member); }
    PREFETCHING void prefetch(int member) const { wake_.prefetch(member); }

    void strike() const {
        for (const int member : struck_) strike(member);
    }

    void strike(int member) const {
        wake_(member);
        variable_.values[member] += amount_;
    }

private:
    double gap(int from) const { return misses(log_miss_, layer_.seed, Purpose::POISSON, layer_.now, stream_, from); }

    const Layer& layer_;
    const Variable variable_;
    const Waker wake_;
    const int stream_;
    const double log_miss_;
    const Real amount_;
    Ints struck_;
};

}  // namespace dendritic
