// The length of the steps of a population that has members for each cell.
//
// Neighbours in a column step together as a batch. A batch takes short steps, of dt, from any event until it is calm
// again. Then it steps from tick to tick, and over ever more ticks as it comes to rest. So its variables may lag
// behind the time, until it is woken. A long step is a power of two of ticks, and ends at a multiple of itself, so that
// like batches step together.
#pragma once

#include "cells/noise.h"
#include "stepping/step_lists.h"
#include "stepping/tolerance.h"

namespace dendritic {

class AdaptiveSteps {
public:
    SETTING_UP AdaptiveSteps(Layer& layer, const Reader& job, Name group, const Vector<Noise>& noises)
        : batch_size(job.integer(group + ":batch_size")),
          longest(job.integer(group + ":longest_step")),
          layer_(layer),
          group_(group),
          batches_(layer.cells / batch_size),
          in_column_(batches_ / layer.columns),
          loops_(batch_loops(group, layer, job)),
          noises_(noises),
          variables_(layer.variables_of(group)),
          tolerance_(layer, job, group),
          slack_(job.array<Real>(group + ":slack")),
          margins_(job.array<Real>(group + ":margins")),
          woken_(batches_, layer.now),
          lists_(batches_, COLUMNS_IN_A_TASK * in_column_) {
        for (const Name key : job.words(group + ":stepped")) stepped_.push_back(layer.values(key));
        const bool exceeds_cache = stepped_.size() * sizeof(Real) * layer.cells > CACHED_BYTES;
        prefetches_due_ = exceeds_cache && longest && layer.is_divided();
        if (job.has(group + ":stride")) restore(job);
    }

    // Take one task's batches through this time step. Returns those in which a member may have fired.
    Batches advance(int number) {
        Scratch& own = scratch();
        own.suspects.clear();
        cut_hurried_steps(number);
        if (!longest || !layer_.is_tick()) {
            if (prefetches_due_) prefetch_due(number, own.due[0]);
            loops_->step(lists_.taking_short_steps(number), own.suspects);
            return own.suspects;
        }
        const int highest = __builtin_ctz(layer_.ticks() | longest);  // of the long steps that end now
        for (int power = 0; power <= highest; ++power) lists_.list(number, power, own.due[power]);
        judge_short_steps(own, lists_.taking_short_steps(number));
        lists_.drop_long_steppers(number);
        for (int power = 0; power <= highest; ++power) take_long_step(own, power, power < highest);
        return own.suspects;
    }

    // In ticks; 0 for short steps.
    int step_length(int batch) const { return lists_[batch] == SHORT ? 0 : 1 << lists_[batch]; }

    // After a tick, by one thread.
    void adopt_peaks() { tolerance_.adopt_peaks(); }

    PREFETCHING void prefetch_member(int member) const {
        fetch(&woken_[member / batch_size]);
        prefetch_variables(member);
    }

    // What a task's next short steps will need.
    PREFETCHING void prefetch_task(int task) const {
        lists_.prefetch(task);
        const Batches batches = lists_.taking_short_steps(task);
        for (int k = 0; k < batches.count; ++k) prefetch_member(first_of(batches[k]));
    }

    // Bring members up to the end of this step, and have them take short steps for at least a tick.
    void wake_member(int member) { wake(member / batch_size); }
    void wake_columns(int first, int last) {
        for (int batch = first * in_column_; batch < last * in_column_; ++batch) wake(batch);
    }

    // What a member reads is on the move, so it may step only as far as the next tick.
    void hurry(int member) {
        const int batch = member / batch_size;
        // Under noise it only catches up to the last tick, or background spikes would keep it awake for good.
        if (layer_.is_tick() || !noises_.empty()) lists_.hurry(batch);
        else if (lists_[batch] > 0) wake(batch);
    }

    // Between two steps, before the variables are saved.
    void cut_hurried_steps() {
        for (int task = 0; task < lists_.tasks(); ++task) cut_hurried_steps(task);
    }

    // Calls `look` while the member is up to date, and leaves it as it was.
    void peek(int member, Callback<void()> look) {
        const int batch = member / batch_size;
        if (lists_[batch] == SHORT) return look();
        const Restorer restorer(variables_, layer_.cells, first_of(batch), first_of(batch + 1));
        catch_up(batch);
        look();
    }

    int members_taking_short_steps() const { return lists_.all_taking_short_steps() * batch_size; }

    SETTING_UP void save(Writer& out) {
        Ints lengths(batches_), clocks = woken_;
        for (int batch = 0; batch < batches_; ++batch)
            if ((lengths[batch] = step_length(batch))) clocks[batch] = clock(lists_[batch], layer_.now - 1);
        out.put(group_ + ":stride", lengths);
        out.put(group_ + ":clock", clocks);
        tolerance_.save(out);
    }

    const int batch_size;
    const int longest;  // in ticks; 0 if the population takes only short steps

private:
    static constexpr int SHORT = StepLists::SHORT;
    // A threshold is looked for this far ahead, in the next steps' lengths.
    static constexpr Real MARGIN = 1.5;
    // Doubling a step can quadruple its change, measured against its allowance.
    static constexpr Real ROOM_TO_DOUBLE = 4;
    static constexpr size_t CACHED_BYTES = 8 << 20;  // about what one core can count on in the last cache

    struct Scratch {
        SETTING_UP explicit Scratch(int most) : suspects(most), due(StepLists::POWERS, BatchList(most)), change(most) {}

        BatchList suspects;
        Vector<BatchList> due;  // for each power of two
        Vector<Real> change;
    };

    // Each thread has one for all tasks, which therefore stays in its cache.
    Scratch& scratch() const {
        thread_local Scratch* own = nullptr;
        if (!own) own = new Scratch(COLUMNS_IN_A_TASK * layer_.cells_per_column);
        return *own;
    }

    int first_of(int batch) const { return batch * batch_size; }

    // The step up to which a batch with long steps has been integrated, once `step` is over.
    int clock(int power, int step) const { return step - step % (layer_.tick << power) + 1; }

    // A stored long step that would end out of turn is cut short.
    SETTING_UP void restore(const Reader& in) {
        Ints lengths(batches_);
        in.restore(group_ + ":stride", lengths);
        in.restore(group_ + ":clock", woken_);
        for (int batch = 0; batch < batches_; ++batch) {
            if (!lengths[batch]) continue;
            const int power = __builtin_ctz(lengths[batch]), stored_clock = woken_[batch];
            if (lengths[batch] <= longest && stored_clock == clock(power, layer_.now - 1)) lists_.set(batch, power);
            else if (Real change; stored_clock < layer_.now)
                step_out_of_turn({&batch, 1}, layer_.now - stored_clock, &change);
        }
        for (int task = 0; task < lists_.tasks(); ++task) lists_.drop_long_steppers(task);
    }

    void wake(int batch) {
        if (lists_[batch] != SHORT) {
            catch_up(batch);
            lists_.set(batch, SHORT);
        }
        // Even an idle write would take this memory from the cache of the thread that needs it.
        if (woken_[batch] != layer_.now + 1) woken_[batch] = layer_.now + 1;
    }

    PREFETCHING void prefetch_variables(int member) const {
        for (const Real* values : stepped_) fetch(values + member);
    }

    // The batches with the shortest long steps lie too far apart for the processor to foresee. Some of those that are
    // due at the next tick are fetched in each step before it, while the processor has other work.
    PREFETCHING void prefetch_due(int task, BatchList& due) const {
        lists_.list_part(task, layer_.now % layer_.tick - 1, layer_.tick - 1, layer_.ticks() % 2, due);
        for (const int batch : Batches(due)) prefetch_variables(first_of(batch));
    }

    // Left until the next step, so that the thread whose cache holds a batch does it.
    void cut_hurried_steps(int number) {
        if (!lists_.has_hurried(number)) return;
        Scratch& own = scratch();
        for (int power = 1; 1 << power <= longest; ++power) {
            lists_.list_hurried(number, power, own.due[power]);
            const Batches batches = own.due[power];
            catch_up(batches, power, layer_.now - 1, clock(0, layer_.now - 1), own.change.data());
            for (const int batch : batches) lists_.set(batch, 0);
        }
        lists_.forget_hurried(number);
    }

    void judge_short_steps(Scratch& own, Batches batches) {
        constexpr Real NEAR = 1e30;
        const Real allowance = Tolerance::allowance(1) / layer_.tick;
        loops_->judged_step(batches, {tolerance_.weights(), own.change.data(), NEAR, MARGIN * layer_.tick});
        for (int k = 0; k < batches.count; ++k) {
            const int batch = batches[k];
            own.suspects.add_if(own.change[k] >= NEAR, batch);
            if (own.change[k] <= allowance && layer_.now + 1 - woken_[batch] >= layer_.tick) lists_.set(batch, 0);
            tolerance_.observe(first_of(batch), first_of(batch + 1));
        }
    }

    // Take the batches that are due through one long step, and choose their next.
    void take_long_step(Scratch& own, int power, bool may_double) {
        const Batches batches = own.due[power];
        if (!batches.count) return;
        const Real* const change = own.change.data();
        const Real limit = long_step(batches, layer_.tick << power, may_double ? 2 : 1, own.change.data());
        const Real allowance = Tolerance::allowance(1 << power);
        for (int k = 0; k < batches.count && may_double; ++k)
            if (change[k] <= allowance / ROOM_TO_DOUBLE) lists_.set(batches[k], power + 1);
        each_where(
            0, batches.count, [=](int k) { return change[k] > allowance; },
            [&](int k) {
                const int batch = batches[k];
                if (change[k] > limit) make_up(batch, layer_.tick << power);
                own.suspects.add_if(change[k] >= limit, batch);
                lists_.set(batch, change[k] >= limit ? SHORT : power - 1);
                woken_[batch] = layer_.now + 1;
                tolerance_.observe(first_of(batch), first_of(batch + 1));
            });
    }

    // To the end of this step.
    void catch_up(int batch) {
        Real change;
        catch_up({&batch, 1}, lists_[batch], layer_.now, layer_.now + 1, &change);
    }

    // Batches of one step length, once `step` is over. `until` is no earlier than the step after the last tick.
    void catch_up(Batches batches, int power, int step, int until, Real* change) {
        const int steps = batches.count ? until - clock(power, step) : 0, length = 1 << power;
        if (steps <= 0) return;
        for (const Noise& noise : noises_)
            for (const int batch : batches)
                noise.cut_short(first_of(batch), first_of(batch + 1), length, step / layer_.tick, steps);
        step_out_of_turn(batches, steps, change);
        for (const Noise& noise : noises_)
            for (const int batch : batches) noise.drop_lag(first_of(batch), first_of(batch + 1), length);
    }

    void step_out_of_turn(Batches batches, int steps, Real* change) {
        const Real limit = long_step(batches, steps, 0, change);
        for (int k = 0; k < batches.count; ++k)
            if (change[k] > limit) make_up(batches[k], steps);
    }

    // Returns the limit above which a batch's step was taken back. The one after it may be `next` times as long.
    Real long_step(Batches batches, int steps, int next, Real* change) {
        const Real ticks = Real(steps) / layer_.tick;
        const Real limit = Tolerance::TAKE_BACK_FROM * Tolerance::allowance(std::max<Real>(1, ticks));
        const int row = std::clamp(int(ticks), 1, LONGEST_NOISY_STEP) - 1;
        Judgement judgement{tolerance_.weights(), change, limit, MARGIN * next};
        judgement.slack = slack_.data() + row * tolerance_.variables().size();
        judgement.margin = margins_[std::clamp(int(ticks) * next, 1, LONGEST_NOISY_STEP) - 1];
        // Backward Euler would damp the noise.
        loops_->long_step(batches, steps * layer_.dt, Tolerance::implicitness(noises_.empty() ? ticks : 1), judgement);
        return limit;
    }

    // Short steps, in place of a long one that was taken back.
    void make_up(int batch, int steps) {
        BatchList crossing(1);
        for (int step = 0; step < steps; ++step, crossing.clear()) loops_->step({&batch, 1}, crossing);
    }

    const Layer& layer_;
    const Name group_;
    const int batches_, in_column_;
    BatchLoops* const loops_;
    const Vector<Noise>& noises_;
    const Vector<Variable> variables_;
    Vector<const Real*> stepped_;  // all of a member's variables that a step reads
    bool prefetches_due_;          // which costs more than it saves while the layer stays in the cache
    Tolerance tolerance_;
    // For long steps of 1, 2, 3... ticks: how far noise may move each variable, and the one with a threshold.
    const Vector<Real> slack_, margins_;
    Ints woken_;  // for a batch that takes short steps, the first of them since its last event
    StepLists lists_;
};

}  // namespace dendritic
