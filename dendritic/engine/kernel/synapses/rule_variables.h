// A rule's variables for the items that never come or go: columns, cells, dendrites and axons.
#pragma once

#include "support/layer.h"

namespace dendritic {

// A row for each item. One with variables that decay ends with the step at which they were last brought up to date.
class Rows {
public:
    SETTING_UP Rows(const Reader& job, Name scope, Name key, int count) : key_(key) {
        const auto first = job.array<double>("rule.initial." + scope);
        width_ = first.size();
        for (int row = 0; row < count && width_; ++row) values_.append(first.begin(), first.end());
        job.restore(key_, values_);
    }

    double* operator[](int row) { return values_.data() + row * width_; }
    int width() const { return width_; }
    void save(Writer& out) const { out.put(key_, values_); }

private:
    const Name key_;
    Vector<double> values_;
    int width_;
};

// In a divided layer the leader takes the axons through a whole epoch before the blocks begin it. It keeps what it
// overwrites, so that a block reads an axon's variables as they were at the block's own time.
class AxonRows {
public:
    SETTING_UP AxonRows(const Layer& layer, const Reader& job, Name zone, int axons)
        : layer_(layer),
          rows_(job, "axon", "rule." + zone + ".axon", axons),
          decays_(job.integer("rule.is_dated.axon")),
          has_changed_(axons),
          latest_(layer.is_divided() ? axons : 0) {}

    // Within a step, a block sees only so many of the epoch's changes: those made before its present event was posted.
    inline static thread_local int changes_seen = INT_MAX;
    inline static int changes_made = 0;  // in this epoch, in either zone, as a hook can read both

    double* operator[](int axon) {
        const bool is_plain = !layer_.is_divided() || layer_.block < 0 || !(decays_ || has_changed_[axon]);
        return is_plain ? rows_[axon] : seen_by_block(axon);
    }

    PREFETCHING void prefetch_row(int axon) {
        fetch(rows_[axon]);
        if (rows_.width() > 2) fetch(rows_[axon + 1] - 1);  // it can straddle two lines
    }
    PREFETCHING void prefetch(int axon) {
        prefetch_row(axon);
        if (!latest_.empty()) fetch(&latest_[axon]);
    }

    // By the leader.
    void before_change(int axon) {
        changes_.push_back({axon, layer_.now, changes_made++, has_changed_[axon] ? latest_[axon] : -1});
        overwritten_.append(rows_[axon], rows_[axon + 1]);
        has_changed_.set(axon);
        latest_[axon] = changes_.size() - 1;
    }

    void forget_changes() {
        for (const Change& change : changes_) has_changed_.reset(change.axon);
        changes_.clear();
        changes_made = 0;
        overwritten_.clear();
    }

    void save(Writer& out) const { rows_.save(out); }

private:
    struct Change {
        int32_t axon, step, turn;
        int32_t previous;  // change of the same axon, or -1
    };

    [[gnu::noinline]] double* seen_by_block(int axon) {
        double* row = rows_[axon];
        int k = has_changed_[axon] ? latest_[axon] : -1;
        for (; k >= 0 && (changes_[k].turn >= changes_seen || changes_[k].step > layer_.now); k = changes_[k].previous)
            row = overwritten_.data() + k * rows_.width();
        if (!decays_) return row;
        thread_local Vector<double> copy;  // as reading a variable that decays brings it up to date
        copy.clear();
        copy.append(row, row + rows_.width());
        return copy.data();
    }

    const Layer& layer_;
    Rows rows_;
    const bool decays_;
    Bits has_changed_;
    Ints latest_;
    Vector<Change> changes_;
    Vector<double> overwritten_;  // a row for each change
};

}  // namespace dendritic
