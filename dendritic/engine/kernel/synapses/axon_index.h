// For each axon, the segments on which it has a synapse of some kind, in the order of a stored connectome.
//
// The blocks of a divided layer all read it, so their edits wait until the next tick is over. That is the one way in
// which a rule acts late. In an undivided layer an edit counts at once.
#pragma once

#include <cwchar>

#include "synapses/segments.h"

namespace dendritic {

// A part of an axon's list of segments.
struct Branch {
    int32_t first, last;
};

class AxonIndex {
public:
    struct Edit {
        int32_t axon, segment;
        bool adds;
    };

    AxonIndex(const Segments& segments, int axons, int blocks) : segments_(segments), lists_(axons), blocks_(blocks) {}

    const Ints& operator[](int axon) const { return lists_[axon]; }
    int axons() const { return lists_.size(); }

    void edit(const Edit& edit) {
        if (blocks_.size() == 1) apply(edit);
        else blocks_[segments_.block_of(edit.segment)].waiting.push_back(edit);
    }

    // For a segment that ranks after all that are listed.
    void append(int axon, int segment) { lists_.at(axon).push_back(segment); }

    void apply(const Edit& edit) {
        Ints& ids = lists_.at(edit.axon);
        if (edit.adds) ids.insert(place_for(edit.segment, ids), edit.segment);
        else ids.erase(place_of(edit.segment, ids));
    }

    // The lists lie far apart. Their places are fetched first, and then what they hold.
    PREFETCHING void prefetch_place(int axon) const { fetch(&lists_[axon]); }
    PREFETCHING void prefetch_list(int axon) const {
        const int32_t* const ids = lists_[axon].data();
        for (int quarter = 0; quarter <= 4; ++quarter) fetch(ids + lists_[axon].size() * quarter / 4);
    }
    template <class Items, class AxonOf>
    PREFETCHING void prefetch_lists(const Items& items, AxonOf axon_of) const {
        for (const auto& item : items) prefetch_place(axon_of(item));
        for (const auto& item : items) prefetch_list(axon_of(item));
    }

    // The part of an axon's list in each block that has any.
    template <class Visit>
    void each_branch(int axon, Visit visit) const {
        const Ints& ids = lists_[axon];
        for (int first = 0, last = 0, size = ids.size(); first < size; first = last) {
            const int block = segments_.block_of(ids[first]);
            while (last < size && segments_.block_of(ids[last]) == block) ++last;
            visit(block, Branch{first, last});
        }
    }

    template <class Visit>
    void each_waiting(Visit visit) const {
        for (const Block& block : blocks_)
            for (const Edit& edit : block.waiting) visit(edit);
    }

    int waiting() const {
        int count = 0;
        for (const Block& block : blocks_) count += block.waiting.size();
        return count;
    }

    // Apply the waiting edits of one of several shares of the axons. Threads can do a share each.
    void apply_waiting(int share, int shares) {
        constexpr int AHEAD = 8;
        constexpr int NEIGHBOURS = 8;  // whose lists have their places on the same lines of the cache
        thread_local Vector<Edit> edits;
        edits.clear();
        each_waiting([&](const Edit& edit) {
            if (edit.axon / NEIGHBOURS % shares == share) edits.push_back(edit);
        });
        for (int k = 0; k < edits.size(); ++k) {
            if (k + 2 * AHEAD < edits.size()) prefetch_place(edits[k + 2 * AHEAD].axon);
            if (k + AHEAD < edits.size()) prefetch_list(edits[k + AHEAD].axon);
            apply(edits[k]);
        }
    }

    void forget_waiting() {
        for (Block& block : blocks_)
            if (!block.waiting.empty()) block.waiting.clear();  // an idle write would take it from a thread's cache
    }

private:
    struct alignas(64) Block {
        Vector<Edit> waiting;
    };

    // By cell, and then by age. The search has no branch, as none could be predicted.
    int place_for(int id, const Ints& ids) const {
        const int cell = segments_.cell_of(id);
        int place = 0;
        for (int left = ids.size(); left; left /= 2)
            place += (left - left / 2) * (segments_.cell_of(ids[place + (left - 1) / 2]) <= cell);
        while (place && segments_.cell_of(ids[place - 1]) == cell &&
               segments_[ids[place - 1]].born > segments_[id].born)
            --place;
        return place;
    }

    // Unlike std::find, this compares many at once.
    static int place_of(int id, const Ints& ids) {
        static_assert(sizeof(wchar_t) == sizeof(int32_t));
        const auto* const first = reinterpret_cast<const wchar_t*>(ids.data());
        return std::wmemchr(first, id, ids.size()) - first;
    }

    const Segments& segments_;
    Vector<Ints> lists_;
    Vector<Block> blocks_;
};

}  // namespace dendritic
