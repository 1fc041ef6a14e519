// What reaches the layer from outside, in the order of time. drive.py writes it.
#pragma once

#include "synapses/wiring.h"

namespace dendritic {

class Stimuli {
public:
    SETTING_UP Stimuli(Layer& layer, const Reader& job, const Zone* zones, Populations& populations,
                       Compartments& compartments, Events& events, Wiring& wiring, Rule* rule)
        : layer_(layer),
          zones_(zones),
          compartments_(compartments),
          events_(events),
          wiring_(wiring),
          rule_(rule),
          alive_(layer.values(job.word("alive"))),
          file_("stimuli", "rb") {
        for (Name key : job.words("driven")) {
            const Variable& variable = layer.find(key);
            const Population& changed = *populations.find(variable.group);
            const CatchUp wake(layer, job, key + ":wakes", changed, populations, compartments, events);
            driven_.push_back({variable.values, changed.width, wake});
        }
    }

    // More may have been added to the file.
    void renew() { has_ended_ = false; }

    // Those of this step. What belongs to no block of a divided layer is applied at once.
    void post() {
        int posted = 0;
        for (; has(posted) && coming_[posted].step <= layer_.now; ++posted) {
            const auto [step, kind, index, amount] = coming_[posted];
            if (kind == Stimulus::ELEMENT_END) {
                events_.post_to_all({Event::STIMULUS, int(kind), index, amount});
                continue;
            }
            const int block = layer_.is_divided() ? block_of(kind, index) : 0;
            if (block < 0) apply(kind, index, amount);
            else events_.post(block, {Event::STIMULUS, int(kind), index, amount});
        }
        coming_.erase(0, posted);
    }

    // The last step, up to `last`, until which learning stays as it is in this step.
    int steady_until(int last) {
        for (int k = 0; has(k) && coming_[k].step <= last; ++k)
            if (coming_[k].kind == Stimulus::LEARNING && coming_[k].step > layer_.now) return coming_[k].step - 1;
        return last;
    }

    void apply(Stimulus kind, int index, Real amount) {
        switch (kind) {
        case Stimulus::LEARNING:
            if (rule_) rule_->learning = amount > 0;
            return;
        case Stimulus::ELEMENT_END: return compartments_.record_currents(layer_.block);
        case Stimulus::DEATH: alive_[index] = 0; return;
        case Stimulus::INPUT: return wiring_.input(index, amount);
        case Stimulus::AFFERENT: return wiring_.send(wiring_.of_afferents, index, amount);
        case Stimulus::FEEDBACK: return wiring_.send(wiring_.of_feedback, index, amount);
        case Stimulus::BASAL_RELEASE:
        case Stimulus::APICAL_RELEASE:
            return wiring_.zone(zone_of(kind)).release(zones_[zone_of(kind)].loaded.at(index), 0, amount);
        default:
            const Driven& target = driven(kind);
            target.wake(index);
            target.values[index] += amount;
        }
    }

private:
    struct Driven {
        Real* values;
        int width;
        CatchUp wake;
    };

    static ZoneName zone_of(Stimulus release) { return release == Stimulus::BASAL_RELEASE ? BASAL : APICAL; }
    const Driven& driven(Stimulus kind) const { return driven_.at(int(kind) - int(Stimulus::ADD)); }

    int block_of(Stimulus kind, int index) const {
        switch (kind) {
        case Stimulus::LEARNING:
        case Stimulus::AFFERENT:
        case Stimulus::FEEDBACK: return -1;
        case Stimulus::DEATH: return layer_.block_of_cell(index);
        case Stimulus::INPUT: return layer_.block_of_column(index);
        case Stimulus::BASAL_RELEASE:
        case Stimulus::APICAL_RELEASE:
            return zones_[zone_of(kind)].segments.block_of(zones_[zone_of(kind)].loaded.at(index));
        default: return layer_.block_of_member(index, driven(kind).width);
        }
    }

    bool has(int position) {
        for (StimulusEvent next; coming_.size() <= position && !has_ended_;) {
            has_ended_ = !file_.read(&next, sizeof next);
            if (!has_ended_) coming_.push_back(next);
        }
        return position < coming_.size();
    }

    const Layer& layer_;
    const Zone* const zones_;
    Compartments& compartments_;
    Events& events_;
    Wiring& wiring_;
    Rule* const rule_;
    Real* const alive_;
    Vector<Driven> driven_;
    File file_;
    Vector<StimulusEvent> coming_;
    bool has_ended_ = false;
};

}  // namespace dendritic
