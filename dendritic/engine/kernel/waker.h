// Before an event changes a member's variables, whatever lags behind and depends on them has to catch up.
#pragma once

#include "compartments.h"

namespace dendritic {

class Waker {
public:
    // The job's entry `key` lists the groups that depend on the variables, which belong to `changed`.
    Waker(const Layer& layer, const Reader& job, const std::string& key, const Population& changed,
          Populations& populations, Compartments& compartments)
        : layer_(layer), width_(changed.width) {
        for (const std::string& name : job.words(key)) {
            if (name == compartments.name) compartments_ = &compartments;
            else if (auto& strides = populations.find(name)->strides) dependants_.push_back(&*strides);
        }
    }

    void operator()(int member) const {
        const int first = width_ ? member / width_ : 0, last = width_ ? first + 1 : layer_.columns;
        wake_columns(first, last);
        if (!compartments_) return;
        const int size = layer_.cells_per_column;
        if (!width_) compartments_->wake_all();
        else if (width_ == size) compartments_->wake_cells(member, member + 1);
        else compartments_->wake_cells(first * size, last * size);
    }

    // Only the cells, and only in these columns.
    void columns_among(int first, int last, int member) const {
        if (!width_) wake_columns(first, last);
        else if (member >= first * width_ && member < last * width_) wake_columns(member / width_, member / width_ + 1);
    }

    bool is_needed() const { return compartments_ || !dependants_.empty(); }

private:
    void wake_columns(int first, int last) const {
        for (Strides* strides : dependants_)
            for (int column = first; column < last; ++column) strides->wake(column);
    }

    const Layer& layer_;
    const int width_;
    std::vector<Strides*> dependants_;
    Compartments* compartments_ = nullptr;
};

}  // namespace dendritic
