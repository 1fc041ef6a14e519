// Ornstein-Uhlenbeck noise in one variable of a population, renewed exactly at each tick, or at every few.
//
// A batch whose long step covers several ticks gets the same draws as any other. Its variable holds their mean since
// the long step began, which lags behind the present level.
#pragma once

#include "cells/noise_buffer.h"
#include "support/generated.h"

namespace dendritic {

class Noise {
public:
    static constexpr int PORTION = NORMALS;  // columns that are renewed at a time

    // A population of the whole layer counts as one column.
    SETTING_UP Noise(Layer& layer, const Reader& job, Name group, Name name)
        : layer_(layer),
          columns_(job.integer(group + ":width") ? layer.columns : 1),
          width_(job.integer(group + ":size") / columns_),
          variable_(layer.values(group + "." + name)),
          level_(layer.add(job, group, "noise." + name, columns_ * width_)),
          lag_(layer.add(job, group, "lag." + name, columns_ * width_)),
          ticks_(job.integer(group + ":" + name + ".ticks")),
          stream_(uint64_t(job.integer(group + ":" + name + ".stream")) << 32),
          keep_(job.number(group + ":" + name + ".keep")),
          own_kick_(job.number(group + ":" + name + ".own_kick")),
          column_kick_(job.number(group + ":" + name + ".column_kick")),
          layer_kick_(job.number(group + ":" + name + ".layer_kick")),
          buffer_((columns_ + PORTION - 1) / PORTION, PORTION * width_) {}

    // At a tick.
    bool is_due() const { return layer_.ticks() % ticks_ == 0; }

    // Whether it is renewed within a long step of so many ticks.
    bool changes_within(int length) const { return length > ticks_; }

    // After a tick, by the leader; and at any time, by one helper.
    void order_next_draws() {
        if (columns_ > 1 && is_due()) buffer_.order(key_at(layer_.now + ticks_ * layer_.tick));
    }
    bool draw_ahead() { return buffer_.fill_one(); }

    // For one portion of the columns, in none of which a long step goes on.
    void renew(int portion) const {
        renew<false>(portion, width_, [](int) { return 0; });
    }

    // For one portion of the columns. `step_length` gives that of each batch, in ticks.
    template <bool MAY_LAG = true, class StepLength>
    void renew(int portion, int batch_size, StepLength step_length) const {
        const int first_column = portion * PORTION, columns = std::min(PORTION, columns_ - first_column);
        const int first = first_column * width_, tick = layer_.ticks();
        const uint64_t key = key_at(layer_.now);
        Real shared[PORTION] = {};
        draw_shared_kicks(key, first_column, shared);
        const Members<MAY_LAG> members{variable_ + first, level_ + first, lag_ + first, keep_,
                                       Real(own_kick_ * NORMAL_UNIT)};
        // The share of a batch's mean that is from before this renewal.
        const auto past_share = [&](int batch) {
            const int length = step_length(batch), past = length ? tick & (length - 1) : 0;
            return past ? Real(past) / (past + ticks_) : 0;
        };

        thread_local Vector<Real> room;
        room.resize(std::max(room.size(), columns * width_ + NORMALS));
        const Real *const ready = buffer_.take(portion, key), *const normals = ready ? ready : room.data();
        int drawn = ready ? columns * width_ : 0;
        const auto draw_until = [&](int last) {
            for (; drawn < last; drawn += NORMALS) draw_normals(key, first + drawn, &room[drawn]);
        };
        if (width_ == 1) {
            draw_until(columns);
            return members.renew(0, columns, normals,
                                 [&](int k) { return std::pair(shared[k], past_share(first + k)); });
        }
        for (int column = 0, start = 0, batch = first / batch_size; column < columns; ++column) {
            draw_until((column + 1) * width_);  // a little at a time, while the column's variables are fetched
            for (; start < (column + 1) * width_; start += batch_size)
                members.renew(start, start + batch_size, normals,
                              [both = std::pair(shared[column], past_share(batch++))](int) { return both; });
        }
    }

    // For members whose long step is cut short in this tick, after so many steps. Their mean counts the present level
    // as if it had lasted until the next renewal.
    void cut_short(int first, int last, int length, int tick, int steps) const {
        if (!changes_within(length)) return;
        const int counted = tick % length - tick % ticks_ + ticks_;
        scale_lag(first, last, Real(counted * layer_.tick) / steps);
    }

    // After that long step, their variable has the present level.
    void drop_lag(int first, int last, int length) const {
        if (changes_within(length)) scale_lag(first, last, 0);
    }

private:
    void scale_lag(int first, int last, Real factor) const {
        Real* const __restrict variable = variable_, * const __restrict level = level_, * const __restrict lag = lag_;
        for (int i = first; i < last; ++i) {
            const Real scaled = factor * lag[i];
            variable[i] = variable[i] - (level[i] + lag[i]) + (level[i] + scaled);
            lag[i] = scaled;
        }
    }

    // Local copies, which the compiler knows that no store can change.
    template <bool MAY_LAG>
    struct Members {
        Real *variable, *level, *lag;
        Real keep, unit;

        template <class OfColumn>
        void renew(int first, int last, const Real* normals, OfColumn of_column) const {
            VECTOR_LOOP
            for (int i = first; i < last; ++i) {
                const auto [shared, past] = of_column(i);
                const Real held = MAY_LAG ? level[i] + lag[i] : level[i],
                           renewed = keep * level[i] + unit * normals[i] + shared;
                const Real behind = MAY_LAG ? past * (held - renewed) : 0;
                variable[i] = variable[i] - held + (renewed + behind);  // an electrode may add to it too
                level[i] = renewed;
                if (MAY_LAG) lag[i] = behind;
            }
        }
    };

    uint64_t key_at(int step) const { return hashed(layer_.seed, Purpose::NOISE, step) ^ stream_; }

    void draw_shared_kicks(uint64_t key, int first_column, Real (&kicks)[PORTION]) const {
        const uint64_t shared_key = hashed(key, Purpose::SHARED_NOISE);
        const Real of_layer = layer_kick_ * NORMAL_UNIT * normal(shared_key), unit = column_kick_ * Real(NORMAL_UNIT);
        if (unit) draw_normals(shared_key, first_column, kicks);
        for (Real& kick : kicks) kick = of_layer + unit * kick;
    }

    const Layer& layer_;
    const int columns_, width_;
    Real *const variable_, *const level_, *const lag_;
    const int ticks_;  // from one renewal to the next; a power of two
    const uint64_t stream_;
    const Real keep_, own_kick_, column_kick_, layer_kick_;
    NoiseBuffer buffer_;
};

}  // namespace dendritic
