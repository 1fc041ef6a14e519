// The step loop. It takes the layer through an epoch of up to one tick, with each block on its own.
//
// A spike that leaves its block is under way for longer than an epoch. So one thread, the leader, can first run the
// populations of the whole layer, and post to each block all that will reach it. The block then stays in one
// processor's cache, and threads meet only at the epoch's ends. No result depends on where epochs end.
//
// An undivided layer is one block, which delivers all its own spikes. Threads then share the loops within each step.
#pragma once

#include "stepping/history.h"
#include "stepping/simulation.h"
#include "stepping/thread_pool.h"

namespace dendritic {

class Epochs {
public:
    SETTING_UP Epochs(Simulation& simulation, const Reader& job)
        : simulation_(simulation),
          layer_(simulation.layer),
          populations_(simulation.populations.all),
          compartments_(simulation.compartments),
          wiring_(simulation.wiring),
          rule_(simulation.rule),
          is_tuned_(job.integer("tuned")),
          longest_(layer_.is_divided() ? job.integer("longest_epoch") : layer_.tick),
          history_(layer_, simulation.populations),
          blocks_(layer_.blocks),
          fired_at_(layer_.tick),
          threads(is_tuned_ ? job.integer("threads") : 1, *new auto([this] { return draw_ahead(); })) {
        for (Block& block : blocks_) block.fired.resize(populations_.size());
        leader_.fired.resize(populations_.size());
    }

    // One epoch, which ends before the step `until` at the latest.
    void run(int until) {
        const int first = layer_.now, next_tick = first + (layer_.tick - first % layer_.tick) % layer_.tick;
        const int last = simulation_.stimuli.steady_until(std::min({next_tick, until - 1, first + longest_ - 1}));
        post_events(last);
        if (!layer_.is_divided()) run_block(0, first, last);
        else threads.run(layer_.blocks, true, [this, first, last](int block) { run_block(block, first, last); });
        conclude(first, last);
    }

    // Where Brian2 has work of its own within a step, it calls these two halves of an epoch of one step.

    void begin_brians_step() {
        integrate(0);
        for (int kind = 0; kind < populations_.size(); ++kind) populations_[kind].tell_brian(blocks_[0].fired[kind]);
    }

    void end_brians_step() {
        const int step = layer_.now;
        if (!is_tuned_) follow_brian();
        post_events(step);
        layer_.now = step;
        layer_.block = blocks_[0].next_event = 0;
        exchange(0);
        conclude(step, step);
    }

private:
    static constexpr int TICKS_BETWEEN_CHECKS = 251;     // a prime, so as to visit every phase of an element
    static constexpr int LEAST_MEMBERS_TO_SHARE = 4096;  // with fewer, handing over costs what it saves
    static constexpr int LEAST_EDITS_TO_SHARE = 128;

    struct Spike {
        int32_t step, population, member;
    };
    struct alignas(64) Block {
        Vector<Ints> fired;      // in this step, for each population
        Vector<Spike> outgoing;  // in this epoch
        int next_event = 0;
    };

    // The leader's part, before the blocks'.
    void post_events(int last) {
        simulation_.events.clear();
        wiring_.prefetch_between_blocks(last + 1 - layer_.now);
        if (layer_.is_divided()) history_.record(History::before(0));
        for (first_ = layer_.now; layer_.now <= last; ++layer_.now) {
            if (layer_.is_divided()) lead_step();
            else post_input();
        }
    }

    // All that belongs to no block.
    void lead_step() {
        advance_whole_layer();
        for (int kind = 0; kind < populations_.size(); ++kind) {
            leader_.fired[kind].clear();
            if (Population& population = populations_[kind]; !population.width)
                population.find_spikes(0, leader_.fired[kind]);
        }
        history_.record(History::after_integration(layer_.now - first_));
        fire(leader_);
        post_input();
        wiring_.deliver_between_blocks();
        history_.record(History::after_arrivals(layer_.now - first_));
    }

    void post_input() {
        simulation_.stimuli.post();
        for (int number = 0; number < simulation_.poisson.size(); ++number)
            simulation_.poisson[number].draw([&](int block, int member) {
                if (block < 0) simulation_.poisson[number].strike(member);
                else simulation_.events.post(block, {Event::POISSON, number, member});
            });
    }

    void go_to(int (*moment)(int step)) {
        if (layer_.is_divided()) layer_.moment = moment(layer_.now - first_);
    }

    void run_block(int block, int first, int last) {
        layer_.block = block;
        layer_.now = first;
        blocks_[block].outgoing.clear();
        blocks_[block].next_event = 0;
        prefetch(block, last + 1 - first);
        for (; layer_.now <= last; ++layer_.now) {
            integrate(block);
            exchange(block);
        }
    }

    // In a large layer a block has left the cache since its last epoch. Fetching its scattered parts together takes
    // little longer than fetching one.
    PREFETCHING void prefetch(int block, int steps) {
        const Vector<Event>& events = simulation_.events.of(block);
        for (const Event& event : events) {
            const Zone& zone = simulation_.zones[event.number & 1];
            if (event.kind == Event::POISSON) simulation_.poisson[event.number].prefetch(event.index);
            if (event.kind == Event::HOOK) fetch(&zone.touched[event.index][event.branch.first]);
            if (event.kind == Event::RELEASE) fetch(&zone.conducting[event.index][event.branch.first]);
        }
        for (const Population& population : populations_)
            if (population.adaptive && layer_.is_divided()) population.adaptive->prefetch_task(block);
        wiring_.prefetch(block, steps);
        for (const Event& event : events)
            if (event.kind == Event::HOOK) rule_->prefetch(event);
    }

    // In place of Brian2's state updates and thresholds.
    void integrate(int block) {
        const int first_task = block, last_task = layer_.is_divided() ? block + 1 : populations_.front().tasks();
        go_to(History::before);
        if (layer_.is_divided()) advance(block);
        else {
            threads.run(last_task, is_worth_sharing(), [this, now = layer_.now](int task) {
                layer_.now = now;
                advance(task);
            });
            advance_whole_layer();
        }
        go_to(History::after_integration);
        Ints* fired = blocks_[block].fired.data();
        for (Population& population : populations_) {
            fired->clear();
            if (population.width)
                for (int task = first_task; task < last_task; ++task) population.find_spikes(task, *fired);
            else if (!layer_.is_divided()) population.find_spikes(0, *fired);
            ++fired;
        }
    }

    // A population reads the values that coarser ones had before this step, as in Brian2, because it comes before them.
    void advance(int task) {
        for (Population& population : populations_)
            if (population.width) population.advance(task);
        compartments_.advance(task);
    }

    void advance_whole_layer() {
        for (Population& population : populations_)
            if (!population.width) population.advance(0);
    }

    // On the plain path Brian2 has integrated the step.
    void follow_brian() {
        for (int kind = 0; kind < populations_.size(); ++kind) {
            Population& population = populations_[kind];
            population.take_brians_spikes(blocks_[0].fired[kind]);
            for (int task = 0; layer_.is_tick() && task < population.tasks(); ++task) population.renew_noise(task);
        }
    }

    // The rest of a step: all that spikes do.
    void exchange(int block) {
        const bool delivers_all = !layer_.is_divided();
        if (rule_) rule_->before_spikes(blocks_[block].fired.front());
        fire(blocks_[block]);
        take_events(block);
        go_to(History::after_arrivals);
        if (delivers_all) wiring_.deliver_between_blocks();
        wiring_.deliver_within(block);
        if (rule_) {
            rule_->after_spikes(blocks_[block].fired.front());
            rule_->tick(block);
        }
        compartments_.couple(block, [this](ZoneName zone, int segment, bool begins) {
            if (rule_) (begins ? rule_->on_plateau : rule_->on_plateau_end)(Place::of_segment(zone, segment));
        });
        if (delivers_all) wiring_.deliver_between_blocks();  // the hooks' calls without a delay
        simulation_.probes.sample(block);
    }

    void fire(Block& block) {
        for (int kind = 0; kind < block.fired.size(); ++kind) {
            if (block.fired[kind].empty()) continue;
            for (const int member : block.fired[kind]) {
                if (is_tuned_) {
                    simulation_.before_reset[kind](member);
                    populations_[kind].reset(member);
                }
                wiring_.send_within_block(kind, member);
                if (layer_.is_divided() && &block != &leader_) block.outgoing.push_back({layer_.now, kind, member});
                else wiring_.send_between_blocks(kind, member);
            }
            wiring_.teach_fields(populations_[kind], block.fired[kind]);
        }
    }

    void take_events(int block) {
        const Vector<Event>& events = simulation_.events.of(block);
        int& next = blocks_[block].next_event;
        for (; next < events.size() && events[next].step == layer_.now; ++next) take(events[next]);
    }

    void take(const Event& event) {
        AxonRows::changes_seen = event.changes_seen;
        go_to(event.kind == Event::HOOK ? History::after_arrivals : History::after_integration);
        switch (event.kind) {
        case Event::STIMULUS: simulation_.stimuli.apply(Stimulus(event.number), event.index, event.amount); break;
        case Event::POISSON: simulation_.poisson[event.number].strike(event.index); break;
        case Event::RELEASE:
            wiring_.zone(ZoneName(event.number)).release_along(event.index, event.branch, event.amount);
            break;
        case Event::HOOK: event.loop(Place::of_axon(ZoneName(event.number), event.index), event.branch); break;
        case Event::WAKE: event.wake->wake_block(layer_.block); break;
        }
        AxonRows::changes_seen = INT_MAX;
    }

    // The leader's part, after the blocks'.
    void conclude(int first, int last) {
        layer_.block = -1;
        layer_.moment = 0;
        if (layer_.is_divided()) pass_on_spikes(first, last);
        layer_.now = last;
        if (rule_) rule_->end_epoch();
        simulation_.probes.flush();
        if (layer_.is_tick()) end_tick();
        ++layer_.now;
    }

    void pass_on_spikes(int first, int last) {
        for (const Block& block : blocks_) fetch(block.outgoing.data());
        for (const Block& block : blocks_)
            for (const Spike& spike : block.outgoing) fired_at_[spike.step - first].push_back(spike);
        for (layer_.now = first; layer_.now <= last; ++layer_.now) {
            Vector<Spike>& spikes = fired_at_[layer_.now - first];
            for (const Spike& spike : spikes) wiring_.send_between_blocks(spike.population, spike.member);
            spikes.clear();
        }
    }

    void end_tick() {
        if (rule_ && layer_.is_divided()) update_indexes();
        compartments_.adopt_peaks();
        for (Population& population : populations_) {
            if (population.adaptive) population.adaptive->adopt_peaks();
            for (Noise& noise : population.noises) noise.order_next_draws();
        }
        if (layer_.ticks() % TICKS_BETWEEN_CHECKS) return;
        simulation_.check_stability();
        simulation_.logs.flush();
    }

    void update_indexes() {
        for (Zone& zone : simulation_.zones) {
            if (const int edits = zone.touched.waiting() + zone.conducting.waiting()) {
                const int shares = edits >= LEAST_EDITS_TO_SHARE ? threads.size() : 1;
                threads.run_once(shares, shares > 1, [&zone, shares](int share) {
                    zone.touched.apply_waiting(share, shares);
                    zone.conducting.apply_waiting(share, shares);
                });
            }
            zone.forget_waiting();
        }
    }

    bool draw_ahead() {
        for (Population& population : populations_)
            for (Noise& noise : population.noises)
                if (noise.draw_ahead()) return true;
        return false;
    }

    bool is_worth_sharing() const {
        int members = compartments_.moving();
        for (const Population& population : populations_)
            if (population.width) members += population.moving();
        return members >= LEAST_MEMBERS_TO_SHARE;
    }

    Simulation& simulation_;
    Layer& layer_;
    const Vector<Population>& populations_;
    Compartments& compartments_;
    Wiring& wiring_;
    Rule* const rule_;
    const bool is_tuned_;
    const int longest_;  // epoch, in steps
    const History history_;
    int first_ = 0;  // step of this epoch
    Vector<Block> blocks_;
    Block leader_;                    // for the spikes of the whole layer's populations
    Vector<Vector<Spike>> fired_at_;  // each step of the epoch

public:
    ThreadPool threads;  // last, as its helpers begin at once
};

}  // namespace dendritic
