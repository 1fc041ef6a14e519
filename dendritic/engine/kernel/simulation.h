// The time steps of the whole layer, and its state at the end.
#pragma once

#include "probes.h"
#include "spans.h"

namespace dendritic {

class Simulation {
public:
    Simulation(const Reader& job, Bindings bindings, const std::string& folder)
        : layer_(job, std::move(bindings)),
          code_(event_code(layer_, job)),
          zones_{{layer_, job, "basal"}, {layer_, job, "apical"}},
          populations_(layer_, job, code_, folder),
          compartments_(layer_, job, zones_, populations_.principal(), folder),
          queues_(layer_, job, zones_),
          winners_(job, folder, "winners"),
          rule_(job.integer("plastic") ? std::make_unique<Rule>(layer_, job, code_, zones_, populations_, compartments_,
                                                                queues_.of_layer, winners_)
                                       : nullptr),
          wiring_(layer_, job, code_, folder, zones_, populations_, compartments_, queues_, rule_.get()),
          probes_(layer_, job, folder, zones_, populations_, compartments_),
          stimuli_(layer_, job, folder, populations_, compartments_, wiring_, rule_.get()),
          is_tuned_(job.integer("tuned")),
          end_(job.integer("last_step")),
          longest_span_(layer_.blocks > 1 && !rule_ ? wiring_.shortest_delay(layer_.tick) : 0),
          team_(is_tuned_ ? job.integer("threads") : 1, [this] { return draw_ahead(); }),
          spans_(layer_, populations_, before_reset_, compartments_, wiring_, stimuli_, poisson_, team_) {
        if (rule_ && job.has("learning")) rule_->learning = job.integer("learning");
        for (Population& population : populations_.all)
            before_reset_.push_back(waker(job, population.name + ":reset_wakes", population));
        for (Population& population : populations_.all)
            for (const std::string& name : job.words(population.name + ":poisson")) {
                const std::string key = population.name + ":poisson." + name;
                const Variable& variable = layer_.find(population.name + "." + name);
                poisson_.emplace_back(layer_, job, key, variable, waker(job, key + ".wakes", population));
            }
        for (const std::string& key : job.words("potentials")) potentials_.push_back(layer_.values(key));
    }

    const Layer& layer() const { return layer_; }

    // On the tuned path, in place of Brian2's state updates and thresholds. If it takes a whole span, Brian2's calls
    // for those steps find their work done.
    void integrate() {
        if (steps_ahead_) return;
        const int last = end_of_span();
        if (last <= layer_.now) return integrate_one_step();
        steps_ahead_ = last + 1 - layer_.now;
        spans_.run(last);
        end_step();
    }

    void exchange() {
        if (steps_ahead_) {
            --steps_ahead_;
            return;
        }
        if (is_tuned_) reset_those_that_fired();
        else follow_brian();
        wiring_.send_spikes();
        stimuli_.apply();
        for (const Poisson& events : poisson_) events.strike();
        wiring_.deliver_between_blocks();
        for (int block = 0; block < layer_.blocks; ++block) wiring_.deliver_within(block);
        if (rule_) {
            rule_->after_spikes(populations_.principal().fired);
            rule_->tick();
        }
        const Compartments::OnPlateau on_plateau = [this](ZoneName zone, int segment, bool begins) {
            if (rule_) (begins ? rule_->on_plateau : rule_->on_plateau_end)(Place::of_segment(zone, segment));
        };
        for (int block = 0; block < layer_.blocks; ++block) compartments_.couple(block, on_plateau);
        wiring_.deliver_between_blocks();  // the hooks' calls without a delay
        probes_.sample();
        end_step();
    }

    // Leave nothing lagging, as is needed before the equations' constants change.
    void catch_up() {
        --layer_.now;
        compartments_.wake_all();
        for (Population& population : populations_.all)
            if (population.strides) population.strides->wake_columns(0, layer_.columns);
        ++layer_.now;
    }

    void save(Writer& out) {
        if (auto& strides = populations_.principal().strides) strides->cut_hurried_strides();
        check_stability();
        flush_block_logs();
        compartments_.save(out);
        const int lent = compartments_.pools().front().free;
        for (const Variable& variable : layer_.bindings.reals)
            if (variable.is_state)
                out.put(variable.key(), variable.values, variable.group == compartments_.name ? lent : variable.size);
        for (const Zone& zone : zones_) zone.save(out);
        for (Population& population : populations_.all) population.save(out);
        queues_.save(out);
        wiring_.save(out);
        if (rule_) rule_->save(out);
        winners_.flush();
        probes_.flush();
    }

private:
    static constexpr int STEPS_BETWEEN_CHECKS = 1009;    // a prime, so as to visit every phase of an element
    static constexpr int LEAST_MEMBERS_TO_SHARE = 4096;  // with fewer, handing over costs what it saves

    Waker waker(const Reader& job, const std::string& key, const Population& changed) {
        return {layer_, job, key, changed, populations_, compartments_};
    }

    // A span is one tick at most. A probe, or any stimulus but an input, needs the whole layer at one step.
    int end_of_span() {
        if (longest_span_ < 2) return layer_.now;
        const auto next_multiple = [now = layer_.now](int period) { return now + (period - now % period) % period; };
        const int last = std::min({next_multiple(layer_.tick), next_multiple(STEPS_BETWEEN_CHECKS), end_ - 1,
                                   layer_.now + longest_span_ - 1});
        return probes_.idle_until(stimuli_.only_inputs_until(last));
    }

    // A population reads the values that coarser ones had before this step, as in Brian2, because it comes before them.
    void integrate_one_step() {
        for (Poisson& events : poisson_) events.draw();
        team_.run(populations_.principal().tasks(), is_worth_sharing(), [this, now = layer_.now](int task) {
            layer_.now = now;
            advance(task);
        });
        for (Population& population : populations_.all)
            if (!population.width) population.advance(0);
        for (Population& population : populations_.all) population.gather_spikes();
    }

    void advance(int task) {
        const int cells = COLUMNS_IN_A_TASK * layer_.cells_per_column, first = task * cells;
        for (const Poisson& events : poisson_)
            events.each_among(first, first + cells, [&](int cell) { events.prefetch(cell); });
        for (Population& population : populations_.all)
            if (population.width) population.advance(task);
        compartments_.advance(task);
        for (const Poisson& events : poisson_)
            events.each_among(first, first + cells, [&](int cell) { events.foresee(cell); });
    }

    void end_step() {
        if (layer_.is_tick()) {
            compartments_.adopt_peaks();
            for (Population& population : populations_.all) {
                if (population.strides) population.strides->adopt_peaks();
                for (Noise& noise : population.noises) noise.order_next_draws();
            }
        }
        if (layer_.now % STEPS_BETWEEN_CHECKS == 0) {
            check_stability();
            flush_block_logs();
        }
        ++layer_.now;
    }

    // These keep their events in memory until they are told to write them.
    void flush_block_logs() {
        compartments_.flush();
        wiring_.flush();
    }

    bool draw_ahead() {
        for (Population& population : populations_.all)
            for (Noise& noise : population.noises)
                if (noise.draw_ahead()) return true;
        return false;
    }

    bool is_worth_sharing() {
        int members = compartments_.moving();
        for (const Population& population : populations_.all)
            if (population.width) members += population.moving();
        return members >= LEAST_MEMBERS_TO_SHARE;
    }

    void reset_those_that_fired() {
        for (size_t k = 0; k < populations_.all.size(); ++k)
            for (const int member : populations_.all[k].fired) {
                before_reset_[k](member);
                populations_.all[k].reset(member);
            }
    }

    void follow_brian() {
        for (Poisson& events : poisson_) events.draw();
        for (Population& population : populations_.all) {
            population.take_brians_spikes();
            for (int task = 0; layer_.is_tick() && task < population.tasks(); ++task) population.renew_noise(task);
        }
    }

    // A potential far outside every reversal potential, or any NaN, means that the integration has failed.
    void check_stability() const {
        constexpr Real MOST_VOLTS = 0.25, MOST = 1e30;
        for (const Variable& variable : layer_.bindings.reals) {
            if (!variable.is_state || variable.name == "step.change") continue;
            const Real limit = std::count(potentials_.begin(), potentials_.end(), variable.values) ? MOST_VOLTS : MOST;
            const auto check = [&](int first, int last) {
                int failed = 0;
                for (int i = first; i < last; ++i) failed |= !(std::abs(variable.values[i]) < limit);
                if (failed) throw std::range_error(variable.name);
            };
            if (variable.group != compartments_.name) check(0, variable.size);
            else
                for (const Pool& pool : compartments_.pools()) check(pool.rest, pool.free);
        }
    }

    Layer layer_;
    const EventCode code_;
    Zone zones_[2];
    Populations populations_;
    Compartments compartments_;
    Queues queues_;
    Log winners_;
    const std::unique_ptr<Rule> rule_;  // none if it could have no effect
    Wiring wiring_;
    Probes probes_;
    Stimuli stimuli_;

    const bool is_tuned_;
    const int end_;           // the first step that is not run
    const int longest_span_;  // in steps
    int steps_ahead_ = 0;     // of Brian2
    std::vector<Waker> before_reset_;
    std::vector<Poisson> poisson_;
    std::vector<const Real*> potentials_;
    Team team_;
    Spans spans_;
};

}  // namespace dendritic
