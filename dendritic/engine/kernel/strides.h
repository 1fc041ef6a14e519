// The length of each column's steps, for a population that has members for each cell.
//
// A column takes short steps, of dt, from any event until it is calm again. Then it strides from tick to tick,
// and over ever more ticks as it comes to rest. So its variables may lag behind the time, until it is woken.
// A stride is a power of two of ticks, and ends at a multiple of itself, so that like columns stride together.
#pragma once

#include <utility>

#include "noise.h"
#include "tolerance.h"

namespace dendritic {

class Strides {
public:
    Strides(Layer& layer, const Reader& job, const std::string& group, int width, const std::deque<Noise>& noises)
        : layer_(layer),
          group_(group),
          width_(width),
          longest_(job.integer(group + ":longest_stride")),
          loops_(column_loops(group, layer, job)),
          noises_(noises),
          variables_(layer.variables_of(group)),
          tolerance_(layer, job, group),
          slack_(job.array<Real>(group + ":slack")),
          margins_(job.array<Real>(group + ":margins")),
          woken_(layer.columns, layer.now),
          change_(layer.columns),
          portions_((layer.columns + MASK_BITS - 1) / MASK_BITS) {
        Ints strides(layer.columns);
        if (job.has(group + ":stride")) {
            job.restore(group + ":stride", strides);
            job.restore(group + ":clock", woken_);
        }
        for (int column = 0; column < layer.columns; ++column) restore(column, strides[column]);
    }

    // Take one portion of the columns through this time step. Returns those in which a member may have fired.
    Mask advance(int number) {
        const Mask stepping = portions_[number].taking_short_steps;
        const int first = number * MASK_BITS;
        if (!longest_ || !layer_.is_tick()) return stepping ? loops_->step(first, stepping) : 0;
        const Mask near = stride_on(number);
        return near | (stepping ? judge_short_steps(number, stepping) : 0);
    }

    // At a tick: the share of the ticks that each column's stride has begun which came before this one.
    std::array<Real, MASK_BITS> past_shares(int number) const {
        std::array<Real, MASK_BITS> shares{};
        for (int power = 1; 1 << power <= longest_; ++power)
            if (const Real past = layer_.ticks() % (1 << power))
                for_each_bit(portions_[number].striding[power],
                             [&, share = past / (past + 1)](int bit) { shares[bit] = share; });
        return shares;
    }

    // After a tick, by one thread: some variables have reached new peaks.
    void observe() {
        for (size_t number = 0; number < portions_.size() && longest_; ++number) {
            if (!portions_[number].at_new_peaks) continue;
            for_each_bit(std::exchange(portions_[number].at_new_peaks, 0), [&](int bit) {
                const int column = number * MASK_BITS + bit;
                tolerance_.observe(column * width_, (column + 1) * width_);
            });
        }
    }

    // Bring a column up to the end of this step, and have it take short steps for at least a tick.
    void wake(int column) {
        Portion& portion = portion_of(column);
        if (const int power = power_of(column); power != SHORT) {
            catch_up(column, power, layer_.now + 1);
            portion.striding[power] &= ~bit_of(column);
            portion.taking_short_steps |= bit_of(column);
        }
        // Even an idle write would take this memory from the cache of the thread that needs it.
        if (woken_[column] != layer_.now + 1) woken_[column] = layer_.now + 1;
    }

    // What a column reads is on the move, so it may stride only as far as the next tick.
    void hurry(int column) {
        const int power = power_of(column);
        if (power <= 0) return;
        // Under noise it only catches up to the last tick, or background spikes would keep it awake for good.
        if (!layer_.is_tick() && noises_.empty()) return wake(column);
        catch_up(column, power, clock(0, layer_.now));
        portion_of(column).striding[power] &= ~bit_of(column);
        portion_of(column).striding[0] |= bit_of(column);
    }

    // Calls `look` while the column is up to date, and leaves it as it was.
    template <class Look>
    void peek(int column, Look look) {
        const int power = power_of(column);
        if (power == SHORT) return look();
        const Restorer restorer(variables_, layer_.columns * width_, column * width_, (column + 1) * width_);
        catch_up(column, power, layer_.now + 1);
        look();
    }

    int members_taking_short_steps() const {
        int columns = 0;
        for (const Portion& portion : portions_) columns += __builtin_popcountll(portion.taking_short_steps);
        return columns * width_;
    }

    void save(Writer& out) {
        Ints strides(layer_.columns), clocks = woken_;
        for (int column = 0; column < layer_.columns; ++column)
            if (const int power = power_of(column); power != SHORT) {
                strides[column] = 1 << power;
                clocks[column] = clock(power, layer_.now - 1);
            }
        out.put(group_ + ":stride", strides);
        out.put(group_ + ":clock", clocks);
        tolerance_.save(out);
    }

private:
    static constexpr int SHORT = -1, POWERS = __builtin_ctz(LONGEST_STRIDE) + 1;
    // A threshold is looked for this far ahead, in the next steps' lengths.
    static constexpr Real MARGIN = 1.5;
    // Doubling a step can quadruple its change, measured against its allowance.
    static constexpr Real ROOM_TO_DOUBLE = 4;

    // Each column is in `taking_short_steps`, or in `striding` for one power of two.
    struct alignas(64) Portion {
        Mask taking_short_steps = 0, at_new_peaks = 0, striding[POWERS] = {};
    };

    Portion& portion_of(int column) { return portions_[column / MASK_BITS]; }
    static Mask bit_of(int column) { return Mask(1) << column % MASK_BITS; }

    int power_of(int column) {
        const Portion& portion = portion_of(column);
        int power = SHORT;
        for (int k = 0; 1 << k <= longest_; ++k) power = portion.striding[k] & bit_of(column) ? k : power;
        return power;
    }

    // The step up to which a striding column has been integrated, once `step` is over.
    int clock(int power, int step) const { return step - step % (layer_.tick << power) + 1; }

    // A stored stride that would end out of turn is cut short.
    void restore(int column, int stride) {
        const int power = stride ? __builtin_ctz(stride) : SHORT, stored_clock = woken_[column];
        if (stride && stride <= longest_ && stored_clock == clock(power, layer_.now - 1)) {
            portion_of(column).striding[power] |= bit_of(column);
            return;
        }
        if (stride && stored_clock < layer_.now)
            long_step(column / MASK_BITS, bit_of(column), layer_.now - stored_clock, 0);
        portion_of(column).taking_short_steps |= bit_of(column);
    }

    Mask judge_short_steps(int number, Mask columns) {
        Portion& portion = portions_[number];
        const int first = number * MASK_BITS, tick = layer_.tick;
        const Mask near = loops_->judged_step(first, columns, {tolerance_.weights(), change_.data(), 0, MARGIN * tick});
        Mask calm = 0;
        for_each_bit(columns & ~near,
                     [&](int bit) { calm |= Mask(layer_.now + 1 - woken_[first + bit] >= tick) << bit; });
        calm &= ~changed_more_than(Tolerance::allowance(1) / tick, first, calm);
        portion.taking_short_steps &= ~calm;
        portion.striding[0] |= calm;
        look_for_peaks(number, columns);
        return near;
    }

    Mask stride_on(int number) {
        const int highest = __builtin_ctz(layer_.ticks() | longest_);  // of those that end now
        Mask due[POWERS], near = 0;
        for (int power = 0; power <= highest; ++power) due[power] = std::exchange(portions_[number].striding[power], 0);
        for (int power = 0; power <= highest; ++power)
            if (due[power]) near |= stride(number, due[power], power, power < highest);
        return near;
    }

    // Take columns through one stride, and choose their next.
    Mask stride(int number, Mask columns, int power, bool may_double) {
        Portion& portion = portions_[number];
        const int first = number * MASK_BITS, until = layer_.now + 1;
        const Mask near = long_step(number, columns, layer_.tick << power, may_double ? 2 : 1);
        const Real allowance = Tolerance::allowance(1 << power);
        const Mask stirring = changed_more_than(allowance / ROOM_TO_DOUBLE, first, columns);
        const Mask restless = changed_more_than(allowance, first, stirring);
        const Mask to_short = near | changed_more_than(Tolerance::TAKE_BACK_FROM * allowance, first, restless);
        const Mask to_half = restless & ~to_short, to_double = may_double ? columns & ~stirring & ~near : 0;
        portion.taking_short_steps |= to_short | (power ? 0 : to_half);
        if (power) portion.striding[power - 1] |= to_half;
        if (to_double) portion.striding[power + 1] |= to_double;
        portion.striding[power] |= columns & ~(to_short | to_half | to_double);
        for_each_bit(to_short | to_half, [&](int bit) { woken_[first + bit] = until; });
        look_for_peaks(number, restless);
        return near;
    }

    void look_for_peaks(int number, Mask columns) {
        for_each_bit(columns, [&](int bit) {
            const int first = (number * MASK_BITS + bit) * width_;
            if (tolerance_.has_new_peak(first, first + width_)) portions_[number].at_new_peaks |= Mask(1) << bit;
        });
    }

    Mask changed_more_than(Real limit, int first, Mask columns) const {
        Mask found = 0;
        for_each_bit(columns, [&](int bit) { found |= Mask(change_[first + bit] > limit) << bit; });
        return found;
    }

    // `until` is no earlier than the step after the last tick.
    void catch_up(int column, int power, int until) {
        const int steps = until - clock(power, layer_.now), ticks_begun = layer_.ticks() % (1 << power) + 1;
        if (steps <= 0) return;
        // The mean of the noise counts the present tick in full.
        for (const Noise& noise : noises_) noise.scale_lag(column, Real(ticks_begun * layer_.tick) / steps);
        long_step(column / MASK_BITS, bit_of(column), steps, 0);
        for (const Noise& noise : noises_) noise.scale_lag(column, 0);
    }

    // A long step that changes too much is taken back, and made up of short ones.
    // The one after it may be `next` times as long.
    Mask long_step(int number, Mask columns, int steps, int next) {
        const Real ticks = Real(steps) / layer_.tick;
        const Real limit = Tolerance::TAKE_BACK_FROM * Tolerance::allowance(std::max<Real>(1, ticks));
        const int first = number * MASK_BITS, row = std::clamp(int(ticks), 1, LONGEST_NOISY_STRIDE) - 1;
        Judgement judgement{tolerance_.weights(), change_.data(), limit, MARGIN * next};
        judgement.slack = slack_.data() + row * tolerance_.variables().size();
        judgement.margin = margins_[std::clamp(int(ticks) * next, 1, LONGEST_NOISY_STRIDE) - 1];
        // Backward Euler would damp the noise.
        const Real implicitness = Tolerance::implicitness(noises_.empty() ? ticks : 1);
        Verdict verdict = loops_->long_step(first, columns, steps * layer_.dt, implicitness, judgement);
        for (int step = 0; verdict.taken_back && step < steps; ++step)
            verdict.near_threshold |= loops_->step(first, verdict.taken_back);
        return verdict.near_threshold;
    }

    const Layer& layer_;
    const std::string group_;
    const int width_;
    const int longest_;  // in ticks; 0 if the population takes only short steps
    const std::unique_ptr<ColumnLoops> loops_;
    const std::deque<Noise>& noises_;
    const std::vector<Variable> variables_;
    Tolerance tolerance_;
    // For strides of 1, 2, 3... ticks: how far noise may move each variable, and the one with a threshold.
    const std::vector<Real> slack_, margins_;
    Ints woken_;  // for a column that takes short steps, the first of them since its last event
    std::vector<Real> change_;
    std::vector<Portion> portions_;
};

}  // namespace dendritic
