// Before an event changes a member's variables, whatever lags behind and depends on them has to catch up.
#pragma once

#include "cells/compartments.h"
#include "stepping/events.h"

namespace dendritic {

class CatchUp {
public:
    // The job's entry `key` lists the groups that depend on the variables, which belong to `changed`.
    SETTING_UP CatchUp(const Layer& layer, const Reader& job, Name key, const Population& changed,
                       Populations& populations, Compartments& compartments, Events& events)
        : layer_(layer), events_(events), width_(changed.width) {
        for (Name name : job.words(key)) {
            if (name == compartments.name) compartments_ = &compartments;
            else if (AdaptiveSteps* adaptive = populations.find(name)->adaptive; !adaptive) continue;
            else if (name == changed.name) own_ = adaptive;
            else others_.push_back(adaptive);
        }
    }

    void operator()(int member) const {
        if (!width_) return wake_layer();
        const int size = layer_.cells_per_column;
        if (own_) own_->wake_member(member);
        for (AdaptiveSteps* adaptive : others_) adaptive->wake_columns(member / width_, member / width_ + 1);
        if (!compartments_) return;
        if (width_ == size) compartments_->wake_cells(member, member + 1);
        else compartments_->wake_cells(member / width_ * size, (member / width_ + 1) * size);
    }

    void wake_block(int block) const {
        for (AdaptiveSteps* adaptive : others_)
            adaptive->wake_columns(layer_.first_column_of(block), layer_.first_column_of(block + 1));
        if (compartments_) compartments_->wake_block(block);
    }

    PREFETCHING void prefetch(int member) const {
        if (own_) own_->prefetch_member(member);
    }

    bool is_needed() const { return compartments_ || own_ || !others_.empty(); }

private:
    // The leader of a divided layer is ahead of the blocks.
    void wake_layer() const {
        if (!layer_.is_divided()) return wake_block(0);
        Event event{Event::WAKE, 0, 0};
        event.wake = this;
        if (is_needed()) events_.post_to_all(event);
    }

    const Layer& layer_;
    Events& events_;
    const int width_;
    AdaptiveSteps* own_ = nullptr;
    Vector<AdaptiveSteps*> others_;
    Compartments* compartments_ = nullptr;
};

}  // namespace dendritic
