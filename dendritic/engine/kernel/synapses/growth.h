// New synapses and segments in one zone, from the axons that the rule has offered, and the evictions that
// keep them within their caps.
#pragma once

#include "support/draws.h"
#include "support/generated.h"
#include "synapses/offers.h"
#include "synapses/zone.h"

namespace dendritic {

class Growth {
public:
    SETTING_UP Growth(const Layer& layer, const Reader& job, Zone& zone)
        : offers(layer, job, zone.name + ":offers", job.integer("growth.window")),
          layer_(layer),
          zone_(zone),
          reach_(job.array<double>(zone.name + ":reach")),
          sheet_width_(job.integer("sheet_width")),
          equally_recent_(job.integer("growth.equally_recent")),
          max_synapses_(job.integer("max_synapses_per_segment")),
          max_segments_(job.integer("max_segments_per_cell")),
          initial_(job.number("growth.permanence")),
          tolerance_(job.number("permanence_tolerance")) {}

    // A new segment without synapses, or -1 if no axon on offer reaches the cell.
    int start_segment(int cell) {
        const Offers::Standing axons = offers.standing();
        const int32_t* axon = axons.begin();
        while (axon != axons.end() && !reaches(*axon, cell)) ++axon;
        if (axon == axons.end()) return -1;
        while (zone_.on_cell[cell].size() >= max_segments_) zone_.destroy(least_recently_used(cell));
        const int id = zone_.create(cell);
        zone_.segments[id].last_used = layer_.now;
        return id;
    }

    // Up to `wanted` synapses from axons that the segment lacks. `key` makes the choice among them differ.
    void grow(int id, int wanted, int64_t key) {
        const int cell = zone_.segments[id].cell;
        Vector<Synapse>& synapses = zone_.segments[id].synapses;
        const auto lot = [state = hashed(layer_.seed, Purpose::GROWTH, cell, key)](int axon) {
            return int64_t(mix(state ^ axon) >> 32);  // the draw with one more key
        };
        Ints chosen = shortlist(id, wanted, lot);

        wanted = std::min(wanted, chosen.size());
        make_room(id, synapses.size() + wanted - max_synapses_);
        wanted = std::clamp(max_synapses_ - synapses.size(), 0, wanted);
        chosen = lowest(chosen, wanted, lot);
        synapses.reserve(synapses.size() + chosen.size());
        zone_.add(id, chosen, initial_);
    }

    Offers offers;

private:
    // For each axon, and all false between two uses. Each thread has its own.
    Bits& axon_marks() const {
        thread_local Bits marks;
        if (marks.size() < zone_.touched.axons()) marks = Bits(zone_.touched.axons());
        return marks;
    }

    // Of the axons that could grow onto the cell: at least the `count` with the lowest lots, or all if there
    // are fewer. Background firing puts thousands on offer, which are too many to rank.
    template <class Lot>
    Ints shortlist(int id, int count, Lot lot) {
        constexpr double SPARE = 1.25, SPARE_AXONS = 16;  // so that one pass is nearly always enough
        const Segment& segment = zone_.segments[id];
        const Offers::Standing axons = offers.standing();
        Bits& is_taken = axon_marks();
        Ints found;
        for (double share = (SPARE * count + SPARE_AXONS) / std::max(1, axons.size());; share *= 2) {
            const int64_t limit = std::min(share, 1.0) * DRAW_RANGE;
            for (const Synapse& synapse : segment.synapses) is_taken.set(synapse.axon);
            each_where(
                0, axons.size(), [=](int k) { return lot(axons.first[k]) < limit; },
                [&](int k) {
                    const int axon = axons.first[k];
                    if (is_taken[axon] || !reaches(axon, segment.cell)) return;
                    is_taken.set(axon);
                    found.push_back(axon);
                });
            if (found.size() >= count || share >= 1) break;
        }
        for (const Synapse& synapse : segment.synapses) is_taken.reset(synapse.axon);
        for (const int axon : found) is_taken.reset(axon);
        return found;
    }

    // The weakest give way, but never one from an axon on offer: new synapses do not evict each other.
    void make_room(int id, int excess) {
        if (excess <= 0) return;
        const Vector<Synapse>& synapses = zone_.segments[id].synapses;
        Bits& is_offered = axon_marks();
        for (const int axon : offers.standing()) is_offered.set(axon);
        Ints positions;
        for (int i = 0; i < synapses.size(); ++i)
            if (!is_offered[synapses[i].axon]) positions.push_back(i);
        for (const int axon : offers.standing()) is_offered.reset(axon);
        positions = lowest(positions, excess, [&](int i) { return std::rint(synapses[i].permanence / tolerance_); });
        for (; !positions.empty(); positions.pop_back()) zone_.remove(id, positions.back());
    }

    // The `count` items with the lowest keys, in ascending order. Ties go to the smaller item.
    template <class Key>
    static Ints lowest(const Ints& items, int count, Key key) {
        Vector<uint64_t> keyed;
        keyed.reserve(items.size());
        for (const int item : items) keyed.push_back(uint64_t(key(item)) << 32 | item);
        count = std::min(count, keyed.size());
        std::nth_element(keyed.begin(), keyed.begin() + count, keyed.end());
        Ints kept(count);
        for (int k = 0; k < count; ++k) kept[k] = uint32_t(keyed[k]);
        std::sort(kept.begin(), kept.end());
        return kept;
    }

    // Among uses that count as equally recent, the oldest segment goes.
    int least_recently_used(int cell) const {
        const Ints& own = zone_.on_cell[cell];
        int earliest = zone_.segments[own.front()].last_used;
        for (const int id : own) earliest = std::min(earliest, zone_.segments[id].last_used);
        const int32_t* id = own.begin();
        while (zone_.segments[*id].last_used > earliest + equally_recent_) ++id;
        return *id;
    }

    bool reaches(int axon, int cell) const {
        if (reach_.empty()) return true;
        const int from = layer_.column_of(axon), to = layer_.column_of(cell);
        const int down = std::abs(from / sheet_width_ - to / sheet_width_);
        const int across = std::abs(from % sheet_width_ - to % sheet_width_);
        return draw(layer_.seed, Purpose::REACH, cell, axon) < reach_[down * sheet_width_ + across] * DRAW_RANGE;
    }

    const Layer& layer_;
    Zone& zone_;
    const Vector<double> reach_;
    const int sheet_width_, equally_recent_, max_synapses_, max_segments_;
    const float initial_, tolerance_;
};

}  // namespace dendritic
