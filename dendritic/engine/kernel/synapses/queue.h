// Things under way: spikes on axons, and the delayed calls of the rule's hooks.
#pragma once

#include "support/generated.h"
#include "synapses/zone.h"

namespace dendritic {

struct Pending {
    int32_t route;  // the projections are numbered first, and then the hooks
    Place place;    // a spike's source is its `axon`
    int32_t born;   // of the place's segment, whose number may since have gone to another
    float efficacy;
};

class alignas(64) Queue {
public:
    Queue(const Layer& layer, const Zone* zones) : layer_(layer), zones_(zones), ring_(1) {}

    [[gnu::always_inline]] void send(int delay, const Pending& pending) {
        delay = std::max(delay, 0);
        latest_ = std::max(latest_, layer_.now);
        if (delay >= ring_.size()) lengthen(delay);
        at(delay).push_back(pending);
        ++size_;
    }

    int size() const { return size_; }

    // `receive` may send more, also for this same step.
    template <class Receiver>
    void deliver(Receiver receive) {
        while (take_due())
            for (const Pending& pending : due_)
                if (is_current(pending)) receive(pending);
    }

    // The leader sends hooks' calls before an epoch and spikes after it, so their order would depend on its length.
    template <class Receiver>
    void deliver_by_route(Receiver receive) {
        while (take_due())
            for (int route = -1, next; route < INT_MAX; route = next) {
                next = INT_MAX;
                for (const Pending& pending : due_) {
                    if (pending.route == route) receive(pending);
                    if (pending.route > route) next = std::min(next, pending.route);
                }
            }
    }

    PREFETCHING void prefetch(int steps) {
        for (int delay = 0; delay < steps; ++delay) fetch(at(delay).data());
    }

    // In the order in which they will arrive, with their delays.
    template <class Visit>
    void each_pending(Visit visit, int within_steps = INT_MAX) {
        for (int delay = 0; delay < std::min(within_steps, ring_.size()); ++delay)
            for (const Pending& pending : at(delay))
                if (is_current(pending)) visit(delay, pending);
    }

private:
    static constexpr int MOST_KEPT = 32;

    bool take_due() {
        if (at(0).empty()) return false;
        due_.clear();
        if (due_.capacity() > MOST_KEPT) due_ = {};  // or every step would keep room for a whole burst
        due_.swap(at(0));
        size_ -= due_.size();
        return true;
    }

    bool is_current(const Pending& pending) const {
        if (pending.place.segment < 0) return true;
        const Segment& segment = zones_[pending.place.zone].segments[pending.place.segment];
        return segment.is_alive() && segment.born == pending.born;
    }

    void lengthen(int delay) {
        int length = ring_.size();
        while (length <= delay) length *= 2;
        Vector<Vector<Pending>> longer(length);
        for (int64_t step = latest_; step < int64_t(latest_) + ring_.size(); ++step)
            longer[step % length].swap(ring_[step % ring_.size()]);
        ring_.swap(longer);
    }

    Vector<Pending>& at(int delay) { return ring_[(layer_.now + delay) & (ring_.size() - 1)]; }

    const Layer& layer_;
    const Zone* const zones_;
    Vector<Vector<Pending>> ring_;  // a power of two of steps
    Vector<Pending> due_;
    int size_ = 0;
    int32_t latest_ = 0;  // step of any sending, as the leader goes back in time to send an epoch's spikes
};

// Each block has a queue for the projections that stay within a column. In a divided layer it also holds the calls
// of hooks for the block's own cells and segments. All else is in the layer's.
class Queues {
public:
    SETTING_UP Queues(const Layer& layer, const Reader& job, const Zone* zones)
        : of_layer(layer, zones),
          of_blocks(layer.blocks, of_layer),
          layer_(layer),
          zones_(zones),
          routes_(job.words("routes")),
          sources_in_a_block_(routes_.size()) {
        const Vector<Name> projections = job.words("projections");
        for (int route = 0; route < projections.size(); ++route) {
            const Name key = "projections." + projections[route];
            if (job.integer(key + ":is_local"))
                sources_in_a_block_[route] = job.integer(key + ":sources") / layer.columns * layer.columns_in_a_block;
        }
        restore(job);
    }

    bool is_local(int route) const { return sources_in_a_block_[route]; }

    Queue& of(const Pending& pending) {
        const Place& place = pending.place;
        if (const int sources = sources_in_a_block_[pending.route]) return of_blocks.at(place.axon / sources);
        if (!layer_.is_divided() || place.is_axon()) return of_layer;
        if (place.segment < 0) return of_blocks.at(layer_.block_of_cell(place.cell));
        return of_blocks[zones_[place.zone].segments.block_of(place.segment)];
    }

    void send(int delay, const Pending& pending) { of(pending).send(delay, pending); }

    // For each route, rows of: turn, delay, zone, cell, segment, axon and efficacy.
    SETTING_UP void save(Writer& out) {
        const Ints stored_as[] = {zones_[BASAL].stored_places(), zones_[APICAL].stored_places()};
        Vector<Vector<double>> rows(routes_.size());
        double turn = 0;
        const auto add_row = [&](double delay, const Pending& pending) {
            const Place& place = pending.place;
            const double segment = place.segment < 0 ? -1 : stored_as[place.zone][place.segment];
            rows[pending.route].append(
                {turn++, delay, double(place.zone), double(place.cell), segment, double(place.axon), pending.efficacy});
        };
        of_layer.each_pending(add_row);
        for (Queue& queue : of_blocks) queue.each_pending(add_row);
        for (int route = 0; route < routes_.size(); ++route) out.put("under_way." + routes_[route], rows[route]);
    }

    Queue of_layer;
    Vector<Queue> of_blocks;

private:
    static constexpr int ROW = 7;

    SETTING_UP void restore(const Reader& in) {
        Vector<Pending> by_turn;
        Ints delays;  // -1 for a turn that is not there
        for (int route = 0; route < routes_.size(); ++route) {
            if (!in.has("under_way." + routes_[route])) continue;
            const auto rows = in.array<double>("under_way." + routes_[route]);
            for (const double* row = rows.data(); row + ROW <= rows.data() + rows.size(); row += ROW) {
                const Zone& zone = zones_[row[2] ? APICAL : BASAL];
                const int segment = row[4] < 0 ? -1 : zone.loaded.at(row[4]);
                const Place place{ZoneName(row[2]), int(row[3]), segment, -1, int(row[5])};
                const int born = segment < 0 ? 0 : zone.segments[segment].born;
                const int turn = row[0];
                by_turn.resize(std::max(by_turn.size(), turn + 1));
                delays.resize(by_turn.size(), -1);
                by_turn.at(turn) = {route, place, born, float(row[6])};
                delays[turn] = std::max(0, int(row[1]));
            }
        }
        for (int turn = 0; turn < delays.size(); ++turn)
            if (delays[turn] >= 0) send(delays[turn], by_turn[turn]);
    }

    const Layer& layer_;
    const Zone* const zones_;
    const Vector<Name> routes_;
    Ints sources_in_a_block_;  // for each route; 0 unless it is local
};

}  // namespace dendritic
