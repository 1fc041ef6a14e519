// A population of cells of any type, other than the segments.
#pragma once

#include "cells/noise.h"
#include "io/recorder.h"
#include "stepping/adaptive_steps.h"

namespace dendritic {

class Population {
public:
    SETTING_UP Population(Layer& layer, const Reader& job, Name group, const EventCode& code, Logs& logs)
        : name(group),
          size(job.integer(group + ":size")),
          width(job.integer(group + ":width")),
          layer_(layer),
          firing_(code.of_population(group)),
          log_(logs.open(job.word(group + ":log"))),
          is_fused_(job.integer(group + ":is_fused")),
          tasks_((portions() + PORTIONS_IN_A_TASK - 1) / PORTIONS_IN_A_TASK) {
        for (Name variable : job.words(group + ":noises")) new (noises.extend()) Noise(layer, job, group, variable);
        if (job.integer("tuned")) {
            if (job.has(group + ":longest_step")) adaptive = new AdaptiveSteps(layer, job, group, noises);
            else loops_ = member_loops(group, layer, job);
        }
        if (firing_.find) spike_space_ = layer.integers(group + ":spikes");
        if (int32_t* const column = layer.integers(group + ":column_index"))
            for (int member = 0; member < size; ++member) column[member] = member / width;
    }

    // Integrate the members in one task's columns. A population of the whole layer is one task.
    void advance(int task) {
        Task& own = tasks_[task];
        if (adaptive) {
            const Batches suspects = adaptive->advance(task);
            for (int k = 0; k < suspects.count; ++k)
                own.suspects.push_back({suspects[k] * adaptive->batch_size, (suspects[k] + 1) * adaptive->batch_size});
        } else if (loops_->step(first_member(task), first_member(task + 1))) {
            own.suspects.push_back({first_member(task), first_member(task + 1)});
        }
        if (layer_.is_tick()) renew_noise(task);
        if (is_fused_) test_threshold(own);
    }

    void renew_noise(int task) const {
        const int first = task * PORTIONS_IN_A_TASK, last = std::min(portions(), first + PORTIONS_IN_A_TASK);
        const auto step_length = [&](int batch) { return adaptive->step_length(batch); };
        for (const Noise& noise : noises)
            for (int portion = first; portion < last && noise.is_due(); ++portion) {
                if (adaptive && noise.changes_within(adaptive->longest))
                    noise.renew(portion, adaptive->batch_size, step_length);
                else noise.renew(portion);
            }
    }

    // The most members that this time step integrates.
    int moving() const { return adaptive && !layer_.is_tick() ? adaptive->members_taking_short_steps() : size; }
    int tasks() const { return tasks_.size(); }

    // On the tuned path, once all populations have advanced in a task's columns. Adds the members that fire.
    void find_spikes(int task, Ints& fired) {
        Task& own = tasks_[task];
        test_threshold(own);
        if (own.fired.empty()) return;  // as even an idle write would take it from another thread's cache
        fired.append(own.fired.begin(), own.fired.end());
        own.fired.clear();
    }

    // For a user's monitors and synapses.
    void tell_brian(const Ints& fired) {
        if (!spike_space_) return;
        std::copy(fired.begin(), fired.end(), spike_space_);
        spike_space_[size] = fired.size();
    }

    // On the plain path Brian2 has found the spikes, and has reset their members.
    void take_brians_spikes(Ints& fired) const {
        fired.clear();
        if (spike_space_) fired.append(spike_space_, spike_space_ + spike_space_[size]);
    }

    // Calls `look` while the member is up to date, and leaves it as it was.
    void peek(int member, Callback<void()> look) {
        if (adaptive) adaptive->peek(member, look);
        else look();
    }

    void reset(int member) const { firing_.reset(member); }

    void record(int member) { log_.add(layer_.now, member); }

    void save(Writer& out) {
        if (adaptive) adaptive->save(out);
    }

    const Name name;
    const int size;
    const int width;  // members in a column; 0 for a population of the whole layer
    Vector<Noise> noises;
    AdaptiveSteps* adaptive = nullptr;

private:
    static constexpr int PORTIONS_IN_A_TASK = COLUMNS_IN_A_TASK / Noise::PORTION;

    struct Run {
        int first, last;
    };
    struct alignas(64) Task {
        Vector<Run> suspects;  // runs of members, of which one may have crossed its threshold
        Ints fired;
    };

    int portions() const { return width ? (layer_.columns + Noise::PORTION - 1) / Noise::PORTION : 1; }
    int first_member(int task) const { return width ? std::min(size, task * COLUMNS_IN_A_TASK * width) : task * size; }

    void test_threshold(Task& task) const {
        if (task.suspects.empty()) return;
        for (const auto& [first, last] : task.suspects)
            if (firing_.find) firing_.find(first, last, task.fired);
        task.suspects.clear();
        if (task.fired.size() > 1) std::sort(task.fired.begin(), task.fired.end());
    }

    const Layer& layer_;
    MemberLoops* loops_ = nullptr;
    const EventCode::Firing firing_;
    int32_t* spike_space_ = nullptr;
    Log& log_;
    const bool is_fused_;  // its threshold need not wait for other populations
    Vector<Task> tasks_;
};

class Populations {
public:
    SETTING_UP Populations(Layer& layer, const Reader& job, const EventCode& code, Logs& logs) {
        const Vector<Name> names = job.words("populations");
        all.reserve(names.size());  // as none may move
        for (Name name : names) new (all.extend()) Population(layer, job, name, code, logs);
    }

    Population* find(Name name) {
        for (Population& population : all)
            if (population.name == name) return &population;
        return nullptr;
    }
    Population& principal() { return all.front(); }

    Vector<Population> all;  // each before those that it reads
};

}  // namespace dendritic
