// New synapses and segments in one zone, from the axons that the rule has offered, and the evictions that
// keep them within their caps.
#pragma once

#include <deque>
#include <utility>

#include "draws.h"
#include "zone.h"

namespace dendritic {

class Growth {
public:
    Growth(const Layer& layer, const Reader& job, Zone& zone)
        : layer_(layer),
          zone_(zone),
          reach_(job.array<double>(zone.name + ":reach")),
          sheet_width_(job.integer("sheet_width")),
          window_(job.integer("growth.window")),
          equally_recent_(job.integer("growth.equally_recent")),
          max_synapses_(job.integer("max_synapses_per_segment")),
          max_segments_(job.integer("max_segments_per_cell")),
          initial_(job.number("growth.permanence")),
          tolerance_(job.number("permanence_tolerance")),
          times_offered_(zone.touched.size()),
          is_taken_(zone.touched.size()) {
        if (!job.has(zone.name + ":offers")) return;
        const Ints flat = job.array<int32_t>(zone.name + ":offers");
        for (size_t i = 0; i + 1 < flat.size(); i += 2) note_offer(flat[i], flat[i + 1]);
    }

    // Synapses may grow from `axon` for the length of the window.
    void offer(int axon) {
        forget();
        note_offer(layer_.now, axon);
    }

    bool has_offers() {
        forget();
        return !offers_.empty();
    }

    // A new segment without synapses, or -1 if no axon on offer reaches the cell.
    int start_segment(int cell) {
        forget();
        const auto reaches_cell = [&](const auto& offer) { return reaches(offer.second, cell); };
        if (std::none_of(offers_.begin(), offers_.end(), reaches_cell)) return -1;
        while (int(zone_.on_cell[cell].size()) >= max_segments_) zone_.destroy(least_recently_used(cell));
        const int id = zone_.create(cell);
        zone_.segments[id].last_used = layer_.now;
        return id;
    }

    // Up to `wanted` synapses from axons that the segment lacks. `key` makes the choice among them differ.
    void grow(int id, int wanted, int64_t key) {
        const int cell = zone_.segments[id].cell;
        std::vector<Synapse>& synapses = zone_.segments[id].synapses;
        const auto lot = [state = hashed(layer_.seed, Purpose::GROWTH, cell, key)](int axon) {
            return uint32_t(mix(state ^ axon) >> 32);  // the draw with one more key
        };
        forget();
        Ints chosen = shortlist(id, wanted, lot);

        wanted = std::min<int>(wanted, chosen.size());
        make_room(id, int(synapses.size()) + wanted - max_synapses_);
        wanted = std::clamp(max_synapses_ - int(synapses.size()), 0, wanted);
        chosen = lowest(chosen, wanted, lot);
        synapses.reserve(synapses.size() + chosen.size());
        zone_.add(id, chosen, initial_);
    }

    void save(Writer& out) {
        forget();
        Ints flat;
        for (const auto& [step, axon] : offers_) flat.insert(flat.end(), {step, axon});
        out.put(zone_.name + ":offers", flat);
    }

private:
    void note_offer(int step, int axon) {
        offers_.push_back({step, axon});
        ++times_offered_.at(axon);
    }

    void forget() {
        for (; !offers_.empty() && offers_.front().first <= layer_.now - window_; offers_.pop_front())
            --times_offered_[offers_.front().second];
    }

    // Of the axons that could grow onto the cell: at least the `count` with the lowest lots, or all if there
    // are fewer. Background firing puts thousands on offer, which are too many to rank.
    template <class Lot>
    Ints shortlist(int id, int count, Lot lot) {
        constexpr double SPARE = 1.25, SPARE_AXONS = 16;  // so that one pass is nearly always enough
        const Segment& segment = zone_.segments[id];
        Ints found;
        for (double share = (SPARE * count + SPARE_AXONS) / std::max<size_t>(1, offers_.size());; share *= 2) {
            const int64_t limit = std::min(share, 1.0) * DRAW_RANGE;
            drawn_.resize(offers_.size());
            int drawn = 0;
            for (const auto& [step, axon] : offers_) {
                drawn_[drawn] = axon;  // kept only if it is counted, as a branch here could not be predicted
                drawn += lot(axon) < limit;
            }
            for (const Synapse& synapse : segment.synapses) is_taken_[synapse.axon] = true;
            for (int k = 0; k < drawn; ++k)
                if (const int axon = drawn_[k]; !is_taken_[axon] && reaches(axon, segment.cell)) {
                    is_taken_[axon] = true;
                    found.push_back(axon);
                }
            if (int(found.size()) >= count || share >= 1) break;
        }
        for (const Synapse& synapse : segment.synapses) is_taken_[synapse.axon] = false;
        for (const int axon : found) is_taken_[axon] = false;
        return found;
    }

    // The weakest give way, but never one from an axon on offer: new synapses do not evict each other.
    void make_room(int id, int excess) {
        if (excess <= 0) return;
        const std::vector<Synapse>& synapses = zone_.segments[id].synapses;
        Ints positions;
        for (size_t i = 0; i < synapses.size(); ++i)
            if (!times_offered_[synapses[i].axon]) positions.push_back(i);
        positions = lowest(positions, excess, [&](int i) { return std::rint(synapses[i].permanence / tolerance_); });
        for (auto position = positions.rbegin(); position != positions.rend(); ++position) zone_.remove(id, *position);
    }

    // The `count` items with the lowest keys, in ascending order. Ties go to the smaller item.
    template <class Key>
    static Ints lowest(const Ints& items, int count, Key key) {
        std::vector<std::pair<double, int>> keyed;
        keyed.reserve(items.size());
        for (const int item : items) keyed.push_back({key(item), item});
        const auto end = keyed.begin() + std::min<int>(count, keyed.size());
        std::nth_element(keyed.begin(), end, keyed.end());
        Ints kept;
        for (auto entry = keyed.begin(); entry != end; ++entry) kept.push_back(entry->second);
        std::sort(kept.begin(), kept.end());
        return kept;
    }

    // Among uses that count as equally recent, the oldest segment goes.
    int least_recently_used(int cell) const {
        const Ints& own = zone_.on_cell[cell];
        int earliest = zone_.segments[own.front()].last_used;
        for (const int id : own) earliest = std::min(earliest, zone_.segments[id].last_used);
        return *std::find_if(own.begin(), own.end(),
                             [&](int id) { return zone_.segments[id].last_used <= earliest + equally_recent_; });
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
    const std::vector<double> reach_;
    const int sheet_width_, window_, equally_recent_, max_synapses_, max_segments_;
    const float initial_, tolerance_;
    std::deque<std::pair<int32_t, int32_t>> offers_;  // step and axon
    Ints times_offered_;                              // for each axon
    std::vector<bool> is_taken_;                      // for each axon, while a shortlist is made
    Ints drawn_;
};

}  // namespace dendritic
