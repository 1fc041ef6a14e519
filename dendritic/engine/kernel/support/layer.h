// What every part of the kernel shares: the layer's size, the time, and the arrays of its variables.
#pragma once

#include <cmath>

#include "io/archive.h"
#include "kernel.h"

// GCC takes a function that only prefetches to do nothing, and drops the calls that it has not inlined.
#define PREFETCHING [[gnu::always_inline]]

namespace dendritic {

// Into the second cache, which can wait for more lines at once than the first.
PREFETCHING inline void fetch(const void* address) { __builtin_prefetch(address, 0, 2); }

enum ZoneName { BASAL, APICAL };
constexpr ZoneName ZONES[] = {BASAL, APICAL};

struct Variable {
    Name group, name, key;  // the key is "group.name"
    Real* values;
    int size;
    bool is_state = false;  // it changes during a run, and so belongs in a checkpoint
};

struct Bindings {
    struct Integers {
        Name key;
        int32_t* values;
    };

    Vector<Variable> reals;
    Vector<Integers> integers;
};

constexpr int COLUMNS_IN_A_TASK = 256;

// A block is some columns that share a pool of compartments and a queue. If columns act on each other only after a
// delay, the layer is divided: each task's columns are a block (see epochs.h). Otherwise the whole layer is one.
class Layer {
public:
    SETTING_UP Layer(const Reader& job, const Bindings& bound);

    int column_of(int cell) const { return cell / cells_per_column; }
    bool is_divided() const { return blocks > 1; }
    int block_of_column(int column) const { return is_divided() ? column / COLUMNS_IN_A_TASK : 0; }
    int block_of_cell(int cell) const { return block_of_column(column_of(cell)); }
    // `width` is its population's members in a column. A population of the whole layer has none, and is the leader's.
    int block_of_member(int member, int width) const {
        return !is_divided() ? 0 : width ? block_of_column(member / width) : -1;
    }
    int first_column_of(int block) const { return std::min(columns, block * columns_in_a_block); }
    int first_cell_of(int block) const { return first_column_of(block) * cells_per_column; }
    // Asked many times in each step, so it multiplies in place of dividing by the tick.
    bool is_tick() const { return uint64_t(now) * over_tick_ <= over_tick_ - 1; }
    int ticks() const { return now / tick; }

    SETTING_UP Variable& find(Name key);
    SETTING_UP Real* values(Name key);
    SETTING_UP int32_t* integers(Name key) const;  // null if Brian2 has not bound it

    // A further variable of the state, which is not among the equations'. It starts at 0.
    SETTING_UP Real* add(const Reader& job, Name group, Name name, int size);

    SETTING_UP Vector<Variable> variables_of(Name group) const;

    const int columns, cells_per_column, cells;
    const int columns_in_a_block, blocks;
    const int tick;  // the steps from one tick to the next; long steps end, and noise is renewed, at ticks
    const double dt;
    const uint64_t seed;
    inline static thread_local int32_t now = 0;     // within an epoch each thread has a time of its own
    inline static thread_local int32_t block = -1;  // and runs a block of its own; -1 for the leader between them
    inline static thread_local int32_t moment = 0;  // where it reads the whole layer's variables; see history.h
    Bindings bindings;

private:
    SETTING_UP Real* allocate(int size);

    const uint64_t over_tick_ = UINT64_MAX / tick + 1;
};

// Some members' values, which are put back when this goes out of scope.
class Restorer {
public:
    Restorer(const Vector<Variable>& variables, int group_size, int first, int last) {
        for (const Variable& variable : variables) {
            const int sharing = group_size / variable.size;  // members that have one value between them
            for (int i = first / sharing; i <= (last - 1) / sharing; ++i)
                kept_.push_back({variable.values + i, variable.values[i]});
        }
    }
    Restorer(const Restorer&) = delete;
    ~Restorer() {
        for (const auto& [place, value] : kept_) *place = value;
    }

private:
    struct Kept {
        Real* place;
        Real value;
    };

    Vector<Kept> kept_;
};

}  // namespace dendritic
