// How much a step may change each variable, which decides how long steps can be.
//
// A membrane potential's tolerance is numerics.rest_tolerance. Any other variable's is the same share of the
// largest value that it has had as that is of 20 mV. A step of 20 ticks or more may change a variable by its
// tolerance. A shorter one may change it by as much more as it is shorter, since it errs by a smaller part.
// What noise alone would change is not counted: noisy_steps.py bounds its error.
#pragma once

#include "stepping/peaks.h"
#include "support/generated.h"

namespace dendritic {

class Tolerance {
public:
    static constexpr Real TAKE_BACK_FROM = 4;  // times the allowance

    SETTING_UP Tolerance(Layer& layer, const Reader& job, Name group)
        : share_(job.number("relative_tolerance")),
          ceilings_(job.array<Real>(group + ":ceilings")),
          peaks_(job, group + ":peaks", ceilings_.size()),
          weights_(ceilings_.size()) {
        for (Name name : job.words(group + ":integrated")) values_.push_back(layer.values(group + "." + name));
        weigh();
    }

    // The largest change, in tolerances, that a step of so many ticks may make.
    static Real allowance(Real ticks) { return std::max<Real>(1, PLAIN_TICKS / ticks); }

    // The trapezoidal rule is the more accurate, but only backward Euler damps what is fast in a very long step.
    static Real implicitness(Real ticks) { return ticks <= 2 ? 0.5 : 1; }

    const Real* weights() const { return weights_.data(); }
    const Vector<const Real*>& variables() const { return values_; }
    Real share() const { return share_; }

    // Take note of the values of some members.
    void observe(int first, int last) {
        for (int k = 0; k < values_.size(); ++k) {
            if (!has_new_peak(k, first, last)) continue;
            for (int i = first; i < last; ++i) peaks_.report(k, std::abs(values_[k][i]));
        }
    }

    // After a tick, by one thread.
    void adopt_peaks() {
        if (peaks_.adopt()) weigh();
    }

    void save(Writer& out) const { peaks_.save(out); }

private:
    static constexpr Real PLAIN_TICKS = 20;
    static constexpr Real TINY = sizeof(Real) == sizeof(float) ? 1e-30 : 1e-200;

    bool has_new_peak(int k, int first, int last) const {
        const Real* const values = values_[k];
        const Real peak = peaks_[k];
        return peak < ceilings_[k] && any_where(first, last, [=](int i) { return std::abs(values[i]) > peak; });
    }

    void weigh() {
        for (int k = 0; k < weights_.size(); ++k)
            weights_[k] = 1 / std::max(TINY, share_ * std::min(peaks_[k], ceilings_[k]));
    }

    const Real share_;
    const Vector<Real> ceilings_;
    Peaks peaks_;
    Vector<Real> weights_;
    Vector<const Real*> values_;
};

}  // namespace dendritic
