// What passes between the compartments of segments and their cells: sums one way, and copies the other.
#pragma once

#include "cells/pools.h"

namespace dendritic {

class Coupling {
public:
    SETTING_UP Coupling(Layer& layer, const Reader& job, Name group, int capacity) {
        for (Name name : job.words(group + ":sums")) {
            const auto targets = job.words(group + ":sums." + name);
            sums_.push_back({layer.add(job, group, "output." + name, capacity),
                             layer.add(job, group, "added." + name, capacity),
                             {layer.values(targets.at(BASAL)), layer.values(targets.at(APICAL))}});
        }
        for (Name name : job.words(group + ":reads")) {
            const auto sources = job.words(group + ":reads." + name);
            const Variable &basal = layer.find(sources.at(BASAL)), &apical = layer.find(sources.at(APICAL));
            const int sharing = basal.size > 1 ? layer.cells / basal.size : 0;
            reads_.push_back({layer.values(group + "." + name), {basal.values, apical.values}, sharing});
        }
    }

    bool reads_cells() const { return !reads_.empty(); }

    Real first_sum(int compartment) const { return sums_.empty() ? 0 : sums_.front().added[compartment]; }

    // A cell feels how far each of its segments is from the resting compartment, which those up to `last` follow.
    // Only the change is added, so that compartments which have not moved cost nothing.
    void update_sums(const Vector<Loan>& loans, int resting, int last) const {
        for (const Sum& sum : sums_) {
            const Real rest = sum.output[resting];
            for (int i = resting + 1; i < last; ++i) {
                const Real away = sum.output[i] - rest;
                sum.total[loans[i].zone][loans[i].cell] += away - sum.added[i];
                sum.added[i] = away;
            }
        }
    }

    // Summing afresh keeps rounding errors from piling up.
    void renew_sums(const Vector<Loan>& loans, int resting, int last) const {
        for (const Sum& sum : sums_)
            for (int i = resting + 1; i < last; ++i) sum.total[loans[i].zone][loans[i].cell] = sum.added[i] = 0;
        update_sums(loans, resting, last);
    }

    void withdraw(const Loan& loan, int compartment) const {
        for (const Sum& sum : sums_) sum.total[loan.zone][loan.cell] -= sum.added[compartment];
    }

    void copy_from_cells(const Vector<Loan>& loans, int first, int last) const {
        for (const Read& read : reads_)
            for (int i = first; i < last; ++i) read.copy[i] = read.of(loans[i].zone, loans[i].cell);
    }

    void copy_from_cell(ZoneName zone, int cell, int compartment) const {
        for (const Read& read : reads_) read.copy[compartment] = read.of(zone, cell);
    }

private:
    struct Sum {
        Real *output, *added, *total[2];
    };
    struct Read {
        Real *copy, *source[2];
        int sharing;  // cells that have one value between them; 0 if the whole layer has

        Real of(ZoneName zone, int cell) const {
            return source[zone][sharing == 1 ? cell : sharing ? cell / sharing : Layer::moment];
        }
    };

    Vector<Sum> sums_;
    Vector<Read> reads_;
};

}  // namespace dendritic
