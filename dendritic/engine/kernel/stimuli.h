// What reaches the layer from outside, in the order of time. drive.py writes it.
#pragma once

#include "wiring.h"

namespace dendritic {

class Stimuli {
public:
    Stimuli(Layer& layer, const Reader& job, const std::string& folder, Populations& populations,
            Compartments& compartments, Wiring& wiring, Rule* rule)
        : layer_(layer),
          wiring_(wiring),
          rule_(rule),
          alive_(layer.values(job.word("alive"))),
          file_(folder + "/stimuli", "rb") {
        for (const std::string& key : job.words("driven")) {
            const Variable& variable = layer.find(key);
            const Population& changed = *populations.find(variable.group);
            driven_.push_back({variable.values, {layer, job, key + ":wakes", changed, populations, compartments}});
        }
    }

    // Those of this step.
    template <class Visit>
    void take(Visit visit) {
        for (; has(0) && coming_.front().step <= layer_.now; coming_.pop_front()) visit(coming_.front());
    }

    void apply() {
        take([this](const StimulusEvent& stimulus) { apply(stimulus.kind, stimulus.index, stimulus.amount); });
    }

    // The last step, up to `last`, until which nothing comes but spikes on the input line.
    int only_inputs_until(int last) {
        for (size_t k = 0; has(k) && coming_[k].step <= last; ++k)
            if (coming_[k].kind != Stimulus::INPUT) return coming_[k].step - 1;
        return last;
    }

private:
    struct Driven {
        Real* values;
        Waker wake;
    };

    bool has(size_t position) {
        for (StimulusEvent next; coming_.size() <= position && !has_ended_;) {
            has_ended_ = !file_.read(&next);
            if (!has_ended_) coming_.push_back(next);
        }
        return position < coming_.size();
    }

    void apply(Stimulus kind, int index, Real amount) {
        switch (kind) {
        case Stimulus::LEARNING:
            if (rule_) rule_->learning = amount > 0;
            return;
        case Stimulus::DEATH: alive_[index] = 0; return;
        case Stimulus::INPUT: return wiring_.input(index, amount);
        case Stimulus::AFFERENT: return wiring_.send("afferents", index, amount);
        case Stimulus::FEEDBACK: return wiring_.send("feedback", index, amount);
        case Stimulus::BASAL_RELEASE: return wiring_.zone(BASAL).release(index, 0, amount);
        case Stimulus::APICAL_RELEASE: return wiring_.zone(APICAL).release(index, 0, amount);
        default:
            const Driven& driven = driven_.at(int(kind) - int(Stimulus::ADD));
            driven.wake(index);
            driven.values[index] += amount;
        }
    }

    const Layer& layer_;
    Wiring& wiring_;
    Rule* const rule_;
    Real* const alive_;
    std::vector<Driven> driven_;
    File file_;
    std::deque<StimulusEvent> coming_;
    bool has_ended_ = false;
};

}  // namespace dendritic
