// The variables of the whole layer's populations, at each moment of an epoch.
//
// In a divided layer those populations have one member each, and hear of the blocks only by delayed spikes. So the
// leader takes them through an epoch first, and twice in a step copies each variable to a place that follows its own.
// A block then reads the place of its own `Layer::moment`, and the leader the variable itself.
#pragma once

#include "cells/population.h"

namespace dendritic {

class History {
public:
    History(const Layer& layer, const Populations& populations) {
        for (const Population& population : populations.all)
            for (const Variable& variable : layer.bindings.reals)
                if (!population.width && variable.group == population.name) variables_.push_back(variable.values);
    }

    // The moments of a step, which is counted from the epoch's first.
    static int before(int step) { return 2 * step + 1; }
    static int after_integration(int step) { return 2 * step + 2; }
    static int after_arrivals(int step) { return before(step + 1); }

    void record(int moment) const {
        for (Real* values : variables_) values[moment] = values[0];
    }

private:
    Vector<Real*> variables_;
};

}  // namespace dendritic
