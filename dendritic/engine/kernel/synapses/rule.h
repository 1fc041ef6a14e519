// What a learning rule's hooks run on: its variables, the way from one place to another, and its actions.
//
// A step's actions wait until its loop has ended, so that no loop sees segments or synapses come and go.
#pragma once

#include "stepping/catch_up.h"
#include "synapses/growth.h"
#include "synapses/queue.h"
#include "synapses/rule_variables.h"

namespace dendritic {

class Rule {
public:
    SETTING_UP Rule(Layer& layer, const Reader& job, const EventCode& code, Zone* zone_pair, Populations& populations,
                    Compartments& pool, Queues& queues, Events& events, Logs& logs)
        : learning(job.has("learning") && job.integer("learning")),
          zones(zone_pair),
          compartments(pool),
          column_rows(job, "column", "rule.column", layer.columns),
          cell_rows(job, "cell", "rule.cell", layer.cells),
          dendrite_rows{{job, "dendrite", "rule.basal.dendrite", layer.cells},
                        {job, "dendrite", "rule.apical.dendrite", layer.cells}},
          axon_rows{{layer, job, "basal", zones[BASAL].touched.axons()},
                    {layer, job, "apical", zones[APICAL].touched.axons()}},
          wake_cell(layer, job, "rule.wakes", populations.principal(), populations, pool, events),
          layer_(layer),
          code_(code),
          queues_(queues),
          events_(events),
          winners_(logs.open("winners")),
          growth_{{layer, job, zones[BASAL]}, {layer, job, zones[APICAL]}},
          hook_names_(job.words("hooks")),
          first_route_(job.words("projections").size()),
          axon_delays_(job.array<int32_t>("axon_delays")),
          tick_period_(job.integer("rule.every")),
          workers_(1 + layer.blocks) {
        const auto hook = [&](const char* name) {
            const int number = hook_names_.find(name);
            return number < hook_names_.size() ? code.hooks[number] : +[](Place) {};
        };
        on_pre = hook("on_pre");
        on_post = hook("on_post");
        on_plateau = hook("on_plateau");
        on_plateau_end = hook("on_plateau_end");
        on_tick_ = hook("on_tick");
        attach_rule(*this);
    }

    // While this is off the rule's variables run on, but no synapse changes, grows or goes.
    bool learning;

    // The events, and the hooks whose time has come.

    void (*on_pre)(Place), (*on_post)(Place), (*on_plateau)(Place), (*on_plateau_end)(Place);

    // What the hooks will visit lies far apart. The first of it is fetched while the spikes are sent.
    PREFETCHING void before_spikes(const Ints& cells) {
        for (const int cell : cells) {
            fetch(cell_rows[cell]);
            for (const ZoneName zone : ZONES) {
                fetch(dendrite_rows[zone][cell]);
                fetch(&zones[zone].on_cell[cell]);
            }
        }
    }

    void after_spikes(const Ints& cells) {
        for (const int cell : cells)
            for (const ZoneName zone : ZONES) fetch(zones[zone].on_cell[cell].data());
        for (const int cell : cells)
            for (const ZoneName zone : ZONES)
                for (const int id : zones[zone].on_cell[cell]) prefetch(Place::of_segment(zone, id));
        for (const int cell : cells) on_post({BASAL, cell});
    }

    PREFETCHING void prefetch(Place at) {
        const Zone& zone = zones[at.zone];
        if (at.segment >= 0) {
            fetch(&zone.segments[at.segment]);
            fetch(zone.segments.row(at.segment));
        } else if (at.axon >= 0) {
            axon_rows[at.zone].prefetch(at.axon);
            zone.touched.prefetch_list(at.axon);
        }
    }

    PREFETCHING void prefetch(const Event& event) const {
        const Zone& zone = zones[event.number];
        const Ints& ids = zone.touched[event.index];
        for (int k = event.branch.first; k < event.branch.last; ++k) fetch(zone.segments.row(ids[k]));
    }

    void tick(int block) {
        if (!tick_period_ || layer_.now % tick_period_) return;
        compartments.each_borrower(block, [this](ZoneName zone, int id) { on_tick_(Place::of_segment(zone, id)); });
    }

    void end_epoch() {
        for (const ZoneName zone : ZONES) {
            axon_rows[zone].forget_changes();
            if (layer_.is_tick()) growth_[zone].offers.forget_expired();
        }
    }

    void receive(Pending pending) {
        if (survives(pending.place, pending.born)) code_.hooks[pending.route - first_route_](pending.place);
    }

    // An axon's hook is run by the leader of a divided layer.

    void before_changing(Place axon) {
        if (layer_.is_divided()) axon_rows[axon.zone].before_change(axon.axon);
    }

    // A loop over segments or synapses is left to their blocks.
    void along_axon(Place axon, void (*loop)(Place, Branch)) {
        const AxonIndex& touched = zones[axon.zone].touched;
        if (!layer_.is_divided()) return loop(axon, {0, touched[axon.axon].size()});
        touched.each_branch(axon.axon, [&](int block, Branch branch) {
            events_.post(block, {Event::HOOK, axon.zone, axon.axon, 0, branch, loop, AxonRows::changes_made});
        });
    }

    // From place to place.

    Segment& segment(Place at) { return zones[at.zone].segments[at.segment]; }
    int cell_of(Place at) { return at.segment < 0 ? at.cell : segment(at).cell; }
    int born(Place at) { return at.segment < 0 ? -1 : segment(at).born; }

    // Whether a place, whose segment was `birth` then, has outlived the actions since.
    bool survives(Place& at, int birth) {
        return at.segment < 0 || (segment(at).is_alive() && born(at) == birth && locate(at));
    }

    int segment_count(Place dendrite) { return zones[dendrite.zone].on_cell[cell_of(dendrite)].size(); }

    Vector<Place> segments_of(Place dendrite) {
        Vector<Place> found;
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
        const Vector<Synapse>& synapses = segment(at).synapses;
        for (const Synapse& synapse : synapses) axon_rows[at.zone].prefetch_row(synapse.axon);
        for (int k = 0, count = synapses.size(); k < count; ++k)
            visit(Place{at.zone, -1, at.segment, k, synapses[k].axon});
    }
    // The index may still list what has just gone.
    template <class Visit>
    void segments_of_axon(Place at, Branch branch, Visit visit) {
        const Zone& zone = zones[at.zone];
        const int32_t* const ids = zone.touched[at.axon].data();
        if (!layer_.is_divided())
            for (int k = branch.first; k < branch.last; ++k) fetch(zone.segments.row(ids[k]));
        const bool may_have_gone = zone.has_destroyed(layer_.block);
        for (int k = branch.first; k < branch.last; ++k)
            if (!may_have_gone || zone.segments[ids[k]].is_alive()) visit(Place::of_segment(at.zone, ids[k]));
    }
    template <class Visit>
    void synapses_of_axon(Place at, Branch branch, Visit visit) {
        const Zone& zone = zones[at.zone];
        const int32_t* const ids = zone.touched[at.axon].data();
        for (int k = branch.first, position = -1; k < branch.last; ++k) {
            const bool is_same_segment = k > branch.first && ids[k] == ids[k - 1];  // in a connectome that was given
            if (is_same_segment && position < 0) continue;
            position = zone.position_of(ids[k], at.axon, is_same_segment ? position : -1);
            if (position >= 0) visit(Place{at.zone, -1, ids[k], position, at.axon});
        }
    }

    // Actions.

    void offer(Place axon) { growth_[axon.zone].offers.add(layer_.now, axon.axon); }
    bool has_offers(ZoneName zone) const { return growth_[zone].offers.standing().size() > 0; }
    int axon_delay(ZoneName zone) const { return axon_delays_[zone]; }
    void record_winner(int step, int cell) { winners_.add(step, cell); }

    void schedule(int hook, Place at, int steps);
    void call(int hook, Place at) { worker().waiting.push_back({Action::CALL, hook, at, born(at)}); }

    void set_permanence(Place at, float permanence) {
        if (!learning) return;
        if (std::isnan(permanence))
            stop(Exit::FAILED, "the rule made a permanence NaN, as 0/0 or two equal time constants can");
        zones[at.zone].set_permanence(at.segment, at.synapse, permanence);
    }

    void prune(Place at) {
        if (learning) worker().waiting.push_back({Action::PRUNE, 0, at, born(at)});
    }

    void grow(Place at, double synapses) {
        if (learning && synapses >= 0.5)
            worker().waiting.push_back({Action::GROW, int(std::min(synapses + 0.5, 1e9)), at, born(at)});
    }

    void act() {
        if (!worker().waiting.empty()) act_now();
    }

    // What tells one place's random draws from another's, whatever numbers their segments have now.
    int64_t identity(Place at) { return mix(mix(mix(at.zone) ^ cell_of(at)) ^ born(at)) ^ uint32_t(at.axon); }

    SETTING_UP void save(Writer& out) {
        out.put("learning", learning);
        column_rows.save(out);
        cell_rows.save(out);
        for (const ZoneName zone : ZONES) {
            dendrite_rows[zone].save(out);
            axon_rows[zone].save(out);
            growth_[zone].offers.save(out);
        }
    }

    Zone* const zones;
    Compartments& compartments;
    Rows column_rows, cell_rows, dendrite_rows[2];
    AxonRows axon_rows[2];
    const CatchUp wake_cell;

private:
    struct Action {
        enum { CALL, GROW, PRUNE } kind;
        int number;  // the hook, or the synapses to grow
        Place at;
        int born;
    };
    // The leader is one, and so is each block.
    struct alignas(64) Worker {
        Vector<Action> waiting;
        int64_t most_pending = 0;
    };

    Worker& worker() { return workers_[1 + layer_.block]; }

    // rule_actions.h has these.
    SETTING_UP void check_calls_end(Queue& queue);
    void act_now();
    void grow_now(Place at, int synapses);
    void prune_now(Place at);

    // Others may have been pruned since a synapse's position was noted. Returns whether it is still there.
    bool locate(Place& at) {
        if (at.axon < 0) return true;
        at.synapse = zones[at.zone].position_of(at.segment, at.axon);
        return at.synapse >= 0;
    }

    const Layer& layer_;
    const EventCode& code_;
    Queues& queues_;
    Events& events_;
    Log& winners_;
    Growth growth_[2];
    const Vector<Name> hook_names_;
    const int first_route_;
    const Ints axon_delays_;
    const int tick_period_;
    void (*on_tick_)(Place);
    Vector<Worker> workers_;
};

}  // namespace dendritic
