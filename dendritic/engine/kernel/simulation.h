// One time step of the whole layer, and its state at the end.
#pragma once

#include "poisson.h"
#include "probes.h"
#include "team.h"
#include "wiring.h"

namespace dendritic {

class Simulation {
public:
    Simulation(const Reader& job, Bindings bindings, const std::string& folder)
        : layer_(job, std::move(bindings)),
          code_(event_code(layer_, job)),
          zones_{{layer_, job, "basal"}, {layer_, job, "apical"}},
          populations_(layer_, job, code_, folder),
          compartments_(layer_, job, zones_, populations_.principal(), folder),
          queue_(layer_, job, zones_),
          winners_(job, folder, "winners"),
          rule_(job.integer("plastic")
                    ? std::make_unique<Rule>(layer_, job, code_, zones_, populations_, compartments_, queue_, winners_)
                    : nullptr),
          wiring_(layer_, job, code_, folder, zones_, populations_, compartments_, queue_, rule_.get()),
          probes_(layer_, job, folder, zones_, populations_, compartments_),
          stimuli_(folder + "/stimuli", "rb"),
          is_tuned_(job.integer("tuned")),
          alive_(layer_.values(job.word("alive"))),
          team_(is_tuned_ ? job.integer("threads") : 1, [this] { return draw_ahead(); }) {
        if (rule_ && job.has("learning")) rule_->learning = job.integer("learning");
        for (Population& population : populations_.all)
            before_reset_.push_back(waker(job, population.name + ":reset_wakes", population));
        for (Population& population : populations_.all)
            for (const std::string& name : job.words(population.name + ":poisson")) {
                const std::string key = population.name + ":poisson." + name;
                const Variable& variable = layer_.find(population.name + "." + name);
                poisson_.emplace_back(layer_, job, key, variable, waker(job, key + ".wakes", population));
            }
        for (const std::string& key : job.words("driven")) {
            const Variable& variable = layer_.find(key);
            driven_.push_back({variable.values, waker(job, key + ":wakes", *populations_.find(variable.group))});
        }
        for (const std::string& key : job.words("potentials")) potentials_.push_back(layer_.values(key));
        has_stimulus_ = stimuli_.read(&stimulus_);
    }

    const Layer& layer() const { return layer_; }

    // On the tuned path, in place of Brian2's state updates and thresholds. A population reads the values that
    // coarser ones had before this step, as in Brian2, because it comes before them.
    void integrate() {
        for (Poisson& events : poisson_) events.draw();
        const int of_segments = compartments_.tasks(), tasks = populations_.principal().tasks() + of_segments;
        team_.run(tasks, is_worth_sharing(), [&](int task) {
            // Columns and segments take turns in the list, so that each thread's run has its share of both.
            const int chunks_before = int64_t(task) * of_segments / tasks;
            if (int64_t(task + 1) * of_segments / tasks > chunks_before) compartments_.advance(chunks_before);
            else advance_columns(task - chunks_before);
        });
        compartments_.finish_advance();
        for (Population& population : populations_.all) {
            if (!population.width) population.advance(0);
            if (!layer_.is_tick()) continue;
            if (population.strides) population.strides->observe();
            for (Noise& noise : population.noises) noise.order_next_draws();
        }
        for (Population& population : populations_.all) population.gather_spikes();
    }

    void exchange() {
        if (is_tuned_) reset_those_that_fired();
        else follow_brian();
        wiring_.send_spikes();
        for (; has_stimulus_ && stimulus_.step <= layer_.now; has_stimulus_ = stimuli_.read(&stimulus_)) stimulate();
        for (const Poisson& events : poisson_) events.strike();
        wiring_.deliver();
        if (rule_) {
            for (const int cell : populations_.principal().fired) rule_->on_post({BASAL, cell});
            rule_->tick();
        }
        compartments_.couple([&](ZoneName zone, int segment, bool begins) {
            if (rule_) (begins ? rule_->on_plateau : rule_->on_plateau_end)(Place::of_segment(zone, segment));
        });
        wiring_.deliver();  // the hooks' calls without a delay
        probes_.sample();
        if (layer_.now % STEPS_BETWEEN_CHECKS == 0) check_stability();
        ++layer_.now;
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
        for (const Variable& variable : layer_.bindings.reals)
            if (variable.is_state) out.put(variable.key(), variable.values, size_in_use(variable));
        for (const Zone& zone : zones_) zone.save(out);
        for (Population& population : populations_.all) population.save(out);
        compartments_.save(out);
        queue_.save(out);
        wiring_.save(out);
        if (rule_) rule_->save(out);
        winners_.flush();
        probes_.flush();
    }

private:
    static constexpr int STEPS_BETWEEN_CHECKS = 1009;    // a prime, so as to visit every phase of an element
    static constexpr int LEAST_MEMBERS_TO_SHARE = 4096;  // with fewer, handing over costs what it saves

    struct Driven {
        Real* values;
        Waker wake;
    };

    Waker waker(const Reader& job, const std::string& key, const Population& changed) {
        return {layer_, job, key, changed, populations_, compartments_};
    }

    void advance_columns(int task) {
        for (Population& population : populations_.all)
            if (population.width) population.advance(task);
        const int cells = Population::COLUMNS_IN_A_TASK * layer_.cells_per_column;
        for (const Poisson& events : poisson_) events.foresee(task * cells, (task + 1) * cells);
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

    void stimulate() {
        const int index = stimulus_.index;
        const Real amount = stimulus_.amount;
        switch (stimulus_.kind) {
        case Stimulus::LEARNING:
            if (rule_) rule_->learning = amount > 0;
            return;
        case Stimulus::DEATH: alive_[index] = 0; return;
        case Stimulus::INPUT: return wiring_.input(index, amount);
        case Stimulus::AFFERENT: return wiring_.send("afferents", index, amount);
        case Stimulus::FEEDBACK: return wiring_.send("feedback", index, amount);
        case Stimulus::BASAL_RELEASE: return wiring_.release(BASAL, index, amount);
        case Stimulus::APICAL_RELEASE: return wiring_.release(APICAL, index, amount);
        default:
            const Driven& driven = driven_.at(int(stimulus_.kind) - int(Stimulus::ADD));
            driven.wake(index);
            driven.values[index] += amount;
        }
    }

    int size_in_use(const Variable& variable) const {
        return variable.group == compartments_.name ? compartments_.used() : variable.size;
    }

    // A potential far outside every reversal potential, or any NaN, means that the integration has failed.
    void check_stability() const {
        constexpr Real MOST_VOLTS = 0.25, MOST = 1e30;
        for (const Variable& variable : layer_.bindings.reals) {
            if (!variable.is_state || variable.name == "step.change") continue;
            const Real limit = std::count(potentials_.begin(), potentials_.end(), variable.values) ? MOST_VOLTS : MOST;
            int failed = 0;
            for (int i = 0, size = size_in_use(variable); i < size; ++i)
                failed |= !(std::abs(variable.values[i]) < limit);
            if (failed) throw std::range_error(variable.name);
        }
    }

    Layer layer_;
    const EventCode code_;
    Zone zones_[2];
    Populations populations_;
    Compartments compartments_;
    Queue queue_;
    Log winners_;
    const std::unique_ptr<Rule> rule_;  // none if it could have no effect
    Wiring wiring_;
    Probes probes_;

    File stimuli_;
    StimulusEvent stimulus_;
    bool has_stimulus_;
    const bool is_tuned_;
    Real* const alive_;
    std::vector<Waker> before_reset_;
    std::vector<Driven> driven_;
    std::vector<Poisson> poisson_;
    std::vector<const Real*> potentials_;
    Team team_;
};

}  // namespace dendritic
