// What a learning rule's hooks run on: its variables, the way from one place to another, and its actions.
//
// A step's actions wait until its loop has ended, so that no loop sees segments or synapses come and go.
#pragma once

#include "growth.h"
#include "queue.h"
#include "waker.h"

namespace dendritic {

class Rule {
public:
    Rule(Layer& layer, const Reader& job, const EventCode& code, Zone* zone_pair, Populations& populations,
         Compartments& pool, Queue& queue, Log& winners)
        : zones(zone_pair),
          compartments(pool),
          column_rows(loaded(job, "column", "rule.column", layer.columns)),
          cell_rows(loaded(job, "cell", "rule.cell", layer.cells)),
          dendrite_rows{loaded(job, "dendrite", "rule.basal.dendrite", layer.cells),
                        loaded(job, "dendrite", "rule.apical.dendrite", layer.cells)},
          axon_rows{loaded(job, "axon", "rule.basal.axon", zones[BASAL].touched.size()),
                    loaded(job, "axon", "rule.apical.axon", zones[APICAL].touched.size())},
          wake_cell(layer, job, "rule.wakes", populations.principal(), populations, pool),
          layer_(layer),
          code_(code),
          queue_(queue),
          winners_(winners),
          growth_{{layer, job, zones[BASAL]}, {layer, job, zones[APICAL]}},
          first_route_(job.words("projections").size()),
          axon_delays_(job.array<int32_t>("axon_delays")),
          tick_period_(job.integer("rule.every")) {
        const std::vector<std::string> hooks = job.words("hooks");
        const auto hook = [&](const char* name) {
            const size_t number = std::find(hooks.begin(), hooks.end(), name) - hooks.begin();
            return number < hooks.size() ? code.hooks[number] : +[](Place) {};
        };
        on_pre = hook("on_pre");
        on_post = hook("on_post");
        on_plateau = hook("on_plateau");
        on_plateau_end = hook("on_plateau_end");
        on_tick_ = hook("on_tick");
        attach_rule(*this);
    }

    // While this is off the rule's variables run on, but no synapse changes, grows or goes.
    bool learning = false;

    // The events, and the hooks whose time has come.

    void (*on_pre)(Place), (*on_post)(Place), (*on_plateau)(Place), (*on_plateau_end)(Place);

    // What the hooks will visit lies far apart, and is fetched for all these cells together.
    void after_spikes(const Ints& cells) {
        for (const int cell : cells) {
            __builtin_prefetch(cell_rows[cell]);
            for (const ZoneName zone : ZONES) {
                __builtin_prefetch(dendrite_rows[zone][cell]);
                __builtin_prefetch(zones[zone].on_cell[cell].data());
            }
        }
        for (const int cell : cells)
            for (const ZoneName zone : ZONES)
                for (const int id : zones[zone].on_cell[cell]) prefetch(Place::of_segment(zone, id));
        for (const int cell : cells) on_post({BASAL, cell});
    }

    PREFETCHING void prefetch(Place at) const {
        const Zone& zone = zones[at.zone];
        if (at.segment >= 0) {
            __builtin_prefetch(&zone.segments[at.segment]);
            __builtin_prefetch(zone.segment_rows[at.segment]);
        } else if (at.axon >= 0) {
            __builtin_prefetch(axon_rows[at.zone][at.axon]);
            __builtin_prefetch(zone.touched[at.axon].data());
        }
    }

    void tick() {
        if (!tick_period_ || layer_.now % tick_period_) return;
        compartments.each_borrower([this](ZoneName zone, int segment) { on_tick_(Place::of_segment(zone, segment)); });
    }

    void receive(Pending pending) {
        if (survives(pending.place, pending.born)) code_.hooks[pending.route - first_route_](pending.place);
    }

    // From place to place.

    Segment& segment(Place at) { return zones[at.zone].segments[at.segment]; }
    int cell_of(Place at) { return at.segment < 0 ? at.cell : segment(at).cell; }
    int born(Place at) { return at.segment < 0 ? -1 : segment(at).born; }

    // Whether a place, whose segment was `birth` then, has outlived the actions since.
    bool survives(Place& at, int birth) {
        return at.segment < 0 || (cell_of(at) >= 0 && born(at) == birth && locate(at));
    }

    size_t segment_count(Place dendrite) { return zones[dendrite.zone].on_cell[cell_of(dendrite)].size(); }

    std::vector<Place> segments_of(Place dendrite) {
        std::vector<Place> found;
        for (const int id : zones[dendrite.zone].on_cell[cell_of(dendrite)])
            found.push_back(Place::of_segment(dendrite.zone, id));
        return found;
    }

    template <class Visit>
    void cells_of_column(Place at, Visit visit) {
        const int first = layer_.column_of(cell_of(at)) * layer_.cells_per_column;
        for (int cell = first; cell < first + layer_.cells_per_column; ++cell) visit(Place{BASAL, cell});
    }
    template <class Visit>
    void dendrites_of_cell(Place at, Visit visit) {
        for (const ZoneName zone : ZONES) visit(Place{zone, cell_of(at)});
    }
    template <class Visit>
    void segments_of_dendrite(Place at, Visit visit) {
        for (const int id : zones[at.zone].on_cell[cell_of(at)]) visit(Place::of_segment(at.zone, id));
    }
    template <class Visit>
    void synapses_of_segment(Place at, Visit visit) {
        const std::vector<Synapse>& synapses = segment(at).synapses;
        for (int k = 0, count = synapses.size(); k < count; ++k)
            visit(Place{at.zone, -1, at.segment, k, synapses[k].axon});
    }
    template <class Visit>
    void segments_of_axon(Place at, Visit visit) {
        Zone& zone = zones[at.zone];
        for (const int id : zone.touched[at.axon]) __builtin_prefetch(zone.segment_rows[id]);
        for (const int id : zone.touched[at.axon]) visit(Place::of_segment(at.zone, id));
    }
    template <class Visit>
    void synapses_of_axon(Place at, Visit visit) {
        int previous = -1, position = -1;  // a given connectome may have several from one axon on a segment
        for (const int id : zones[at.zone].touched[at.axon]) {
            position = zones[at.zone].position_of(id, at.axon, id == previous ? position : -1);
            previous = id;
            visit(Place{at.zone, -1, id, position, at.axon});
        }
    }

    // Actions.

    void offer(Place axon) { growth_[axon.zone].offer(axon.axon); }
    bool has_offers(ZoneName zone) { return growth_[zone].has_offers(); }
    int axon_delay(ZoneName zone) const { return axon_delays_[zone]; }
    void record_winner(int step, int cell) { winners_.add(step, cell); }

    void schedule(int hook, Place at, int steps) { queue_.send(steps, {first_route_ + hook, at, born(at), 0}); }
    void call(int hook, Place at) { waiting_.push_back({Deed::CALL, hook, at, born(at)}); }

    void set_permanence(Place at, float permanence) {
        if (!learning) return;
        if (std::isnan(permanence))
            throw std::runtime_error("the rule made a permanence NaN, as 0/0 or two equal time constants can");
        zones[at.zone].set_permanence(at.segment, at.synapse, permanence);
    }

    void prune(Place at) {
        if (learning) waiting_.push_back({Deed::PRUNE, 0, at, born(at)});
    }

    void grow(Place at, double synapses) {
        if (learning && synapses >= 0.5)
            waiting_.push_back({Deed::GROW, int(std::min(synapses + 0.5, 1e9)), at, born(at)});
    }

    void act() {
        if (waiting_.empty()) return;
        for (Deed& deed : std::exchange(waiting_, {})) {
            if (!survives(deed.at, deed.born)) continue;
            if (deed.kind == Deed::CALL) code_.hooks[deed.number](deed.at);
            else if (deed.kind == Deed::GROW) grow_now(deed.at, deed.number);
            else prune_now(deed.at);
        }
    }

    // What tells one place's random draws from another's, whatever numbers their segments have now.
    int64_t identity(Place at) { return mix(mix(mix(at.zone) ^ cell_of(at)) ^ born(at)) ^ uint32_t(at.axon); }

    void save(Writer& out) {
        out.put("learning", Ints{learning});
        out.put("rule.column", column_rows.values);
        out.put("rule.cell", cell_rows.values);
        for (const ZoneName zone : ZONES) {
            out.put("rule." + zones[zone].name + ".dendrite", dendrite_rows[zone].values);
            out.put("rule." + zones[zone].name + ".axon", axon_rows[zone].values);
            growth_[zone].save(out);
        }
    }

    Zone* const zones;
    Compartments& compartments;
    Rows column_rows, cell_rows, dendrite_rows[2], axon_rows[2];
    const Waker wake_cell;

private:
    struct Deed {
        enum { CALL, GROW, PRUNE } kind;
        int number;  // the hook, or the synapses to grow
        Place at;
        int born;
    };

    static Rows loaded(const Reader& job, const std::string& scope, const std::string& key, size_t count) {
        Rows rows(job.array<double>("rule.initial." + scope));
        rows.append(count);
        if (job.has(key)) job.restore(key, rows.values);
        return rows;
    }

    // Others may have been pruned since a synapse's position was noted. Returns whether it is still there.
    bool locate(Place& at) {
        if (at.axon < 0) return true;
        at.synapse = zones[at.zone].position_of(at.segment, at.axon);
        return at.synapse >= 0;
    }

    void grow_now(Place at, int synapses) {
        if (at.segment < 0) at.segment = growth_[at.zone].start_segment(at.cell);
        if (at.segment >= 0) growth_[at.zone].grow(at.segment, synapses, int64_t(code_.draw_key(at)));
    }

    // A segment goes with its last synapse.
    void prune_now(Place at) {
        if (at.synapse >= 0) zones[at.zone].remove(at.segment, at.synapse);
        if (at.synapse < 0 || segment(at).synapses.empty()) zones[at.zone].destroy(at.segment);
    }

    const Layer& layer_;
    const EventCode& code_;
    Queue& queue_;
    Log& winners_;
    Growth growth_[2];
    const int first_route_;
    const Ints axon_delays_;
    const int tick_period_;
    void (*on_tick_)(Place);
    std::vector<Deed> waiting_;
};

}  // namespace dendritic
