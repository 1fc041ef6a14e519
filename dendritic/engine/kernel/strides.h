// The length of the steps of a population that has members for each cell.
//
// Neighbours in a column keep pace as a bundle. A bundle takes short steps, of dt, from any event until it is calm
// again. Then it strides from tick to tick, and over ever more ticks as it comes to rest. So its variables may lag
// behind the time, until it is woken. A stride is a power of two of ticks, and ends at a multiple of itself, so that
// like bundles stride together.
#pragma once

#include "noise.h"
#include "paces.h"
#include "tolerance.h"

namespace dendritic {

class Strides {
public:
    Strides(Layer& layer, const Reader& job, const std::string& group, const std::deque<Noise>& noises)
        : bundle_size(job.integer(group + ":bundle_size")),
          longest(job.integer(group + ":longest_stride")),
          layer_(layer),
          group_(group),
          bundles_(layer.cells / bundle_size),
          in_column_(bundles_ / layer.columns),
          loops_(bundle_loops(group, layer, job)),
          noises_(noises),
          variables_(layer.variables_of(group)),
          tolerance_(layer, job, group),
          slack_(job.array<Real>(group + ":slack")),
          margins_(job.array<Real>(group + ":margins")),
          woken_(bundles_, layer.now),
          paces_(bundles_, COLUMNS_IN_A_TASK * in_column_),
          tasks_(paces_.tasks(), Task(COLUMNS_IN_A_TASK * in_column_)) {
        for (const Variable& variable : layer.bindings.reals)
            if (variable.group == group && variable.size == layer.cells) of_members_.push_back(variable.values);
        if (job.has(group + ":stride")) restore(job);
    }

    // Take one task's bundles through this time step. Returns those in which a member may have fired.
    Bundles advance(int number) {
        Task& task = tasks_[number];
        task.suspects.clear();
        cut_hurried_strides(task);
        if (!longest || !layer_.is_tick()) {
            loops_->step(paces_.taking_short_steps(number), task.suspects);
            return task.suspects;
        }
        const int highest = __builtin_ctz(layer_.ticks() | longest);  // of the strides that end now
        for (int power = 0; power <= highest; ++power) paces_.list(number, power, task.due[power]);
        judge_short_steps(task, paces_.taking_short_steps(number));
        paces_.drop_those_that_stride(number);
        for (int power = 0; power <= highest; ++power) stride(task, power, power < highest);
        return task.suspects;
    }

    // In ticks; 0 for short steps.
    int stride_of(int bundle) const { return paces_[bundle] == SHORT ? 0 : 1 << paces_[bundle]; }

    // After a tick, by one thread.
    void adopt_peaks() { tolerance_.adopt_peaks(); }

    PREFETCHING void prefetch_member(int member) const {
        __builtin_prefetch(&woken_[member / bundle_size]);
        for (const Real* values : of_members_) __builtin_prefetch(values + member);
    }

    // What a task's next short steps will need.
    PREFETCHING void prefetch_task(int task) const {
        paces_.prefetch(task);
        const Bundles bundles = paces_.taking_short_steps(task);
        for (int k = 0; k < bundles.count; ++k) prefetch_member(first_of(bundles[k]));
    }

    // Bring members up to the end of this step, and have them take short steps for at least a tick.
    void wake_member(int member) { wake(member / bundle_size); }
    void wake_columns(int first, int last) {
        for (int bundle = first * in_column_; bundle < last * in_column_; ++bundle) wake(bundle);
    }

    // What a member reads is on the move, so it may stride only as far as the next tick.
    void hurry(int member) {
        const int bundle = member / bundle_size;
        if (paces_[bundle] <= 0) return;
        // Under noise it only catches up to the last tick, or background spikes would keep it awake for good.
        if (!layer_.is_tick() && noises_.empty()) return wake(bundle);
        tasks_[paces_.task_of(bundle)].hurried.push_back(bundle);
    }

    // Between two steps, before the variables are saved.
    void cut_hurried_strides() {
        for (Task& task : tasks_) cut_hurried_strides(task);
    }

    // Calls `look` while the member is up to date, and leaves it as it was.
    template <class Look>
    void peek(int member, Look look) {
        const int bundle = member / bundle_size;
        if (paces_[bundle] == SHORT) return look();
        const Restorer restorer(variables_, layer_.cells, first_of(bundle), first_of(bundle + 1));
        catch_up(bundle, layer_.now, layer_.now + 1);
        look();
    }

    int members_taking_short_steps() const { return paces_.all_taking_short_steps() * bundle_size; }

    void save(Writer& out) {
        Ints strides(bundles_), clocks = woken_;
        for (int bundle = 0; bundle < bundles_; ++bundle)
            if ((strides[bundle] = stride_of(bundle))) clocks[bundle] = clock(paces_[bundle], layer_.now - 1);
        out.put(group_ + ":stride", strides);
        out.put(group_ + ":clock", clocks);
        tolerance_.save(out);
    }

    const int bundle_size;
    const int longest;  // in ticks; 0 if the population takes only short steps

private:
    static constexpr int SHORT = Paces::SHORT;
    // A threshold is looked for this far ahead, in the next steps' lengths.
    static constexpr Real MARGIN = 1.5;
    // Doubling a step can quadruple its change, measured against its allowance.
    static constexpr Real ROOM_TO_DOUBLE = 4;

    struct alignas(64) Task {
        explicit Task(int most) : suspects(most), due(Paces::POWERS, BundleList(most)), change(most) {}

        BundleList suspects;
        std::vector<BundleList> due;  // for each power of two
        std::vector<Real> change;
        Ints hurried;
    };

    int first_of(int bundle) const { return bundle * bundle_size; }

    // The step up to which a striding bundle has been integrated, once `step` is over.
    int clock(int power, int step) const { return step - step % (layer_.tick << power) + 1; }

    // A stored stride that would end out of turn is cut short.
    void restore(const Reader& in) {
        Ints strides(bundles_);
        in.restore(group_ + ":stride", strides);
        in.restore(group_ + ":clock", woken_);
        for (int bundle = 0; bundle < bundles_; ++bundle) {
            if (!strides[bundle]) continue;
            const int power = __builtin_ctz(strides[bundle]), stored_clock = woken_[bundle];
            if (strides[bundle] <= longest && stored_clock == clock(power, layer_.now - 1)) paces_.set(bundle, power);
            else if (stored_clock < layer_.now) step_alone(bundle, layer_.now - stored_clock);
        }
        for (int task = 0; task < paces_.tasks(); ++task) paces_.drop_those_that_stride(task);
    }

    void wake(int bundle) {
        if (paces_[bundle] != SHORT) {
            catch_up(bundle, layer_.now, layer_.now + 1);
            paces_.set(bundle, SHORT);
        }
        // Even an idle write would take this memory from the cache of the thread that needs it.
        if (woken_[bundle] != layer_.now + 1) woken_[bundle] = layer_.now + 1;
    }

    // Left until the next step, so that the thread whose cache holds a bundle does it.
    void cut_hurried_strides(Task& task) {
        if (task.hurried.empty()) return;  // as even an idle write would take it from another thread's cache
        for (const int bundle : task.hurried) {
            if (paces_[bundle] <= 0) continue;
            catch_up(bundle, layer_.now - 1, clock(0, layer_.now - 1));
            paces_.set(bundle, 0);
        }
        task.hurried.clear();
    }

    void judge_short_steps(Task& task, Bundles bundles) {
        constexpr Real NEAR = 1e30;
        const Real allowance = Tolerance::allowance(1) / layer_.tick;
        loops_->judged_step(bundles, {tolerance_.weights(), task.change.data(), NEAR, MARGIN * layer_.tick});
        for (int k = 0; k < bundles.count; ++k) {
            const int bundle = bundles[k];
            task.suspects.add_if(task.change[k] >= NEAR, bundle);
            if (task.change[k] <= allowance && layer_.now + 1 - woken_[bundle] >= layer_.tick) paces_.set(bundle, 0);
            tolerance_.observe(first_of(bundle), first_of(bundle + 1));
        }
    }

    // Take the bundles that are due through one stride, and choose their next.
    void stride(Task& task, int power, bool may_double) {
        const Bundles bundles = task.due[power];
        if (!bundles.count) return;
        const Real* const change = task.change.data();
        const Real limit = long_step(bundles, layer_.tick << power, may_double ? 2 : 1, task.change.data());
        const Real allowance = Tolerance::allowance(1 << power);
        for (int k = 0; k < bundles.count && may_double; ++k)
            if (change[k] <= allowance / ROOM_TO_DOUBLE) paces_.set(bundles[k], power + 1);
        const Real* const end = change + bundles.count;
        const auto is_restless = [allowance](Real change) { return change > allowance; };
        for (const Real* at = change; (at = std::find_if(at, end, is_restless)) != end; ++at) {
            const int bundle = bundles[at - change];
            if (*at > limit) make_up(bundle, layer_.tick << power);
            task.suspects.add_if(*at >= limit, bundle);
            paces_.set(bundle, *at >= limit ? SHORT : power - 1);
            woken_[bundle] = layer_.now + 1;
            tolerance_.observe(first_of(bundle), first_of(bundle + 1));
        }
    }

    // Once `step` is over. `until` is no earlier than the step after the last tick.
    void catch_up(int bundle, int step, int until) {
        const int steps = until - clock(paces_[bundle], step), stride = stride_of(bundle);
        const int first = first_of(bundle), last = first_of(bundle + 1);
        if (steps <= 0) return;
        for (const Noise& noise : noises_) noise.cut_short(first, last, stride, step / layer_.tick, steps);
        step_alone(bundle, steps);
        for (const Noise& noise : noises_) noise.drop_lag(first, last, stride);
    }

    void step_alone(int bundle, int steps) {
        Real change;
        if (const Real limit = long_step({&bundle, 1}, steps, 0, &change); change > limit) make_up(bundle, steps);
    }

    // Returns the limit above which a bundle's step was taken back. The one after it may be `next` times as long.
    Real long_step(Bundles bundles, int steps, int next, Real* change) {
        const Real ticks = Real(steps) / layer_.tick;
        const Real limit = Tolerance::TAKE_BACK_FROM * Tolerance::allowance(std::max<Real>(1, ticks));
        const int row = std::clamp(int(ticks), 1, LONGEST_NOISY_STRIDE) - 1;
        Judgement judgement{tolerance_.weights(), change, limit, MARGIN * next};
        judgement.slack = slack_.data() + row * tolerance_.variables().size();
        judgement.margin = margins_[std::clamp(int(ticks) * next, 1, LONGEST_NOISY_STRIDE) - 1];
        // Backward Euler would damp the noise.
        loops_->long_step(bundles, steps * layer_.dt, Tolerance::implicitness(noises_.empty() ? ticks : 1), judgement);
        return limit;
    }

    // Short steps, in place of a long one that was taken back.
    void make_up(int bundle, int steps) {
        BundleList crossing(1);
        for (int step = 0; step < steps; ++step, crossing.clear()) loops_->step({&bundle, 1}, crossing);
    }

    const Layer& layer_;
    const std::string group_;
    const int bundles_, in_column_;
    const std::unique_ptr<BundleLoops> loops_;
    const std::deque<Noise>& noises_;
    const std::vector<Variable> variables_;
    std::vector<const Real*> of_members_;  // the constants too
    Tolerance tolerance_;
    // For strides of 1, 2, 3... ticks: how far noise may move each variable, and the one with a threshold.
    const std::vector<Real> slack_, margins_;
    Ints woken_;  // for a bundle that takes short steps, the first of them since its last event
    Paces paces_;
    std::vector<Task> tasks_;
};

}  // namespace dendritic
