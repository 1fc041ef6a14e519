// Integrates the segments that are away from rest. A segment borrows a compartment as it gets input, and gives it
// back on returning to rest.
#pragma once

#include "cells/coupling.h"
#include "cells/population.h"

namespace dendritic {

class Compartments {
public:
    SETTING_UP Compartments(Layer& layer, const Reader& job, Zone* zones, Population& cells, Logs& logs)
        : name(job.word("segments")),
          layer_(layer),
          zones_(zones),
          cells_(cells),
          capacity_(job.integer(name + ":size")),
          may_step_long_(job.integer(name + ":may_step_long")),
          plateau_level_(job.number("plateau_level")),
          notable_(job.number("tolerance")),
          voltage_(layer.add(job, name, "step.voltage", capacity_)),
          earlier_(layer.add(job, name, "step.earlier", capacity_)),
          change_(layer.add(job, name, "step.change", capacity_)),
          coupling_(layer, job, name, capacity_),
          loops_(member_loops(name, layer, job)),
          pools_(layer, job, name, zones),
          loans_(pools_.loans),
          tolerance_(layer, job, name),
          farthest_(job, name + ":farthest", tolerance_.variables().size()),
          plateaus_{&logs.open("plateaus"), &logs.open("apical_plateaus")},
          currents_(logs.open("plateau_currents")),
          has_borrowed_(layer.cells) {
        for (Name variable : job.words(name + ":placed"))
            placed_.push_back({layer.values(name + "." + variable), job.array<Real>(name + ":placed." + variable)});
        for (const Pool& pool : pools_.all) {
            for (int i = pool.rest + 1; i < pool.free; ++i) has_borrowed_.set(loans_[i].cell);
            loops_->outputs(pool.rest, pool.free);
        }
    }

    // The compartment of a segment that is about to get input.
    int open(ZoneName zone, int id) {
        const Segment& segment = zones_[zone].segments[id];
        Pool& pool = pools_.of_cell(segment.cell);
        if (cells_.adaptive) cells_.adaptive->hurry(segment.cell);
        if (segment.compartment) return wake(pool, segment.compartment);
        const int compartment = pools_.lend(pool, {zone, segment.cell, id, segment.born, layer_.now});
        for (const auto& [values, own] : placed_) values[compartment] = own.at(zone * own.size() / 2 + segment.born);
        has_borrowed_.set(segment.cell);
        coupling_.copy_from_cells(loans_, compartment, compartment + 1);
        return pools_.make_fast(pool, compartment);
    }

    // Of one block. Side by side, they catch up in one vector loop.
    void wake_segments(const Vector<Place>& places) {
        if (places.empty()) return;
        const Segments& segments = zones_[places[0].zone].segments;
        Pool& pool = pools_.all[segments.block_of(places[0].segment)];
        const int first = pool.calm;
        for (const Place& at : places)
            if (const int compartment = segments[at.segment].compartment; compartment >= pool.calm)
                pools_.make_fast(pool, compartment);
        catch_up(first, pool.calm, steps_since_tick());
    }

    // Of one column.
    void wake_cells(int first, int last) {
        Pool& pool = pools_.of_cell(first);
        if (pool.calm == pool.free) return;
        for (const ZoneName zone : ZONES)
            for (int cell = first; cell < last; ++cell)
                if (has_borrowed_[cell])
                    for (const int id : zones_[zone].on_cell[cell])
                        if (const int compartment = zones_[zone].segments[id].compartment) wake(pool, compartment);
    }

    void wake_block(int block) {
        Pool& pool = pools_.all[block];
        catch_up(pool.calm, pool.free, steps_since_tick());
        pool.calm = pool.free;
        for (int i = pool.rest; i < pool.free; ++i) loans_[i].woken = layer_.now;
    }

    // How many compartments this time step integrates.
    int moving() const {
        int count = 0;
        for (const Pool& pool : pools_.all) count += end_of_moving(pool) - pool.rest;
        return count;
    }

    // A task has its block's pool, or else its turns of the only one.
    void advance(int task) {
        const bool has_own = layer_.is_divided();
        const Pool& pool = pools_.all[has_own ? task : 0];
        const int turn = has_own ? 0 : task, turns = has_own ? 1 : cells_.tasks(), end = end_of_moving(pool);
        for (int first = pool.rest + turn * CHUNK; first < end; first += turns * CHUNK) {
            const int last = std::min(end, first + CHUNK), border = std::clamp(pool.calm, first, last);
            if (!may_step_long_ || !layer_.is_tick()) loops_->step(first, border);
            else loops_->judged_step(first, border, {tolerance_.weights(), change_, 0, 0});
            catch_up(border, last, layer_.tick);
        }
    }

    // Tell a block's cells and segments of each other, and note plateaus as they begin and end.
    using OnPlateau = Callback<void(ZoneName, int segment, bool begins)>;
    void couple(int block, const OnPlateau& on_plateau) {
        Pool& pool = pools_.all[block];
        const int end = end_of_moving(pool);
        if (end == pool.rest + 1 && !layer_.is_tick()) return;
        coupling_.copy_from_cells(loans_, pool.rest + 1, end);
        loops_->outputs(pool.rest, end);
        // In time for take_back, so that a cell whose segments have all gone to rest sums exactly nothing.
        if (layer_.is_tick() && layer_.ticks() % TICKS_BETWEEN_RETURNS == 0)
            coupling_.renew_sums(loans_, pool.rest, end);
        else coupling_.update_sums(loans_, pool.rest, end);
        note_plateaus(pool.rest + 1, end, on_plateau);
        if (!layer_.is_tick()) return;
        if (cells_.adaptive) hurry_cells(pool);
        if (!may_step_long_) return;
        sort_by_step_length(pool);
        const int period = coupling_.reads_cells() ? TICKS_BETWEEN_SWEEPS : TICKS_BETWEEN_RETURNS;
        if (layer_.ticks() % period == 0) take_back(pool);
    }

    // After a tick, by one thread.
    void adopt_peaks() {
        tolerance_.adopt_peaks();
        farthest_.adopt();
    }

    // A segment at rest has its block's resting one.
    int of(const Segment& segment) {
        return segment.compartment ? segment.compartment : pools_.of_cell(segment.cell).rest;
    }

    // Calls `look` with a segment's compartment while that is up to date, and leaves it as it was.
    void peek(ZoneName zone, const Segment& segment, Callback<void(int)> look) {
        const int compartment = of(segment);
        const bool is_calm = compartment >= pools_.of_cell(segment.cell).calm;
        if (segment.compartment && !is_calm) return look(compartment);
        const Restorer restorer(pools_.variables, capacity_, compartment, compartment + 1);
        if (is_calm) catch_up(compartment, compartment + 1, steps_since_tick());
        else coupling_.copy_from_cell(zone, segment.cell, compartment);
        loops_->outputs(compartment, compartment + 1);
        look(compartment);
    }

    template <class Visit>
    void each_borrower(int block, Visit visit) {
        const Pool& pool = pools_.all[block];
        for (int i = pool.rest + 1; i < pool.free; ++i)
            if (pools_.borrower(i)) visit(loans_[i].zone, loans_[i].segment);
    }

    // What each of a block's plateaus gives its cell.
    void record_currents(int block) {
        const Pool& pool = pools_.all[block];
        for (int i = pool.rest + 1; i < pool.free; ++i)
            if (const Loan& loan = loans_[i]; in_plateau(i))
                currents_.add(layer_.now, loan.cell, int32_t(loan.zone), float(coupling_.first_sum(i)));
    }

    // Those that are still going on, as if they ended now: rows of their zone, and then as in the log.
    Ints open_plateaus() const {
        Ints rows;
        for (const Pool& pool : pools_.all)
            for (int i = pool.rest + 1; i < pool.free; ++i)
                if (const Loan& loan = loans_[i]; in_plateau(i))
                    rows.append({loan.zone, pools_.plateau_since[i], loan.cell, layer_.now, loan.born});
        return rows;
    }

    const Vector<Pool>& pools() const { return pools_.all; }
    bool in_plateau(int compartment) const { return pools_.plateau_since[compartment] != NEVER; }
    Real voltage(int compartment) const { return voltage_[compartment]; }

    // `save_the_rest` is called while the compartments are in one pool, as a stored state has them. It gets their
    // count.
    SETTING_UP void save(Writer& out, Callback<void(int)> save_the_rest) {
        pools_.regroup(1);
        pools_.save(out);
        farthest_.save(out);
        tolerance_.save(out);
        save_the_rest(pools_.all.front().free);
        pools_.regroup(layer_.blocks);
    }

    const Name name;

private:
    static constexpr int CHUNK = 256;  // compartments in a turn
    static constexpr int TICKS_BETWEEN_RETURNS = 8, TICKS_BETWEEN_SWEEPS = 256;
    // What a returned compartment still held is forgotten, so rest is judged more strictly than a step is.
    static constexpr Real STRICTNESS = 0.2;
    static constexpr Real TRACE = 1e-9;  // of a variable's range; what is left then is lost in rounding

    int end_of_moving(const Pool& pool) const { return layer_.is_tick() ? pool.free : pool.calm; }

    // By which the calm compartments lag, once this step has been integrated.
    int steps_since_tick() const { return layer_.now % layer_.tick; }

    // Returns where the compartment is afterwards.
    int wake(Pool& pool, int compartment) {
        loans_[compartment].woken = layer_.now;
        if (compartment < pool.calm) return compartment;
        catch_up(compartment, compartment + 1, steps_since_tick());
        return pools_.make_fast(pool, compartment);
    }

    // A long step that changes too much is taken back, and made up of short ones.
    void catch_up(int first, int last, int steps) {
        if (first >= last || steps <= 0) return;
        const Real limit = Tolerance::TAKE_BACK_FROM * Tolerance::allowance(1);
        loops_->long_step(first, last, steps * layer_.dt, Tolerance::implicitness(1),
                          {tolerance_.weights(), change_, limit, 0});
        each_where(
            first, last, [&](int i) { return change_[i] > limit; },
            [&](int i) {
                for (int step = 0; step < steps; ++step) loops_->step(i, i + 1);
            });
    }

    // Not by each_where, as a hook can move compartments.
    void note_plateaus(int first, int end, const OnPlateau& on_plateau) {
        constexpr int TESTED_TOGETHER = 128;
        const auto turns = [this](int i) { return (voltage_[i] > plateau_level_) != in_plateau(i); };
        for (; first < end; first += TESTED_TOGETHER) {
            const int last = std::min(end, first + TESTED_TOGETHER);
            if (!any_where(first, last, turns)) continue;
            for (int i = first; i < last; ++i)
                if (turns(i)) turn(i, on_plateau);
        }
    }

    void turn(int compartment, const OnPlateau& on_plateau) {
        const Loan& loan = loans_[compartment];
        int32_t& since = pools_.plateau_since[compartment];
        const bool begins = since == NEVER;
        if (!begins) plateaus_[loan.zone]->add(since, loan.cell, layer_.now, loan.born);
        since = begins ? layer_.now : NEVER;
        if (pools_.borrower(compartment)) on_plateau(loan.zone, loan.segment, begins);
    }

    // A segment's voltage can start to move without an event, as when a plateau ends.
    void hurry_cells(const Pool& pool) {
        // One that only follows its cell has nothing to tell it.
        const int followers = coupling_.reads_cells() ? pool.calm : pool.free;
        const auto moves = [&](int i) {
            return ((i < followers) | (change_[i] > 1)) & (std::abs(voltage_[i] - earlier_[i]) > notable_);
        };
        each_where(pool.rest + 1, pool.free, moves, [this](int i) { cells_.adaptive->hurry(loans_[i].cell); });
        for (int i = pool.rest + 1; i < pool.free; ++i) earlier_[i] = voltage_[i];
    }

    void sort_by_step_length(Pool& pool) {
        tolerance_.observe(pool.rest, pool.calm);
        const int first_calm = pool.calm;
        const Real allowance = Tolerance::allowance(1);
        each_where(
            pool.calm, pool.free, [&](int i) { return change_[i] > allowance; },
            [&](int i) { pools_.make_fast(pool, i); });
        thread_local Ints settled;
        settled.clear();
        each_where(
            pool.rest + 1, first_calm, [&](int i) { return change_[i] * layer_.tick <= allowance; },
            [&](int i) {
                if (layer_.now - loans_[i].woken < layer_.tick) return;
                settled.push_back(i);
                pools_.prefetch_borrower(i);
            });
        for (; !settled.empty(); settled.pop_back()) pools_.make_calm(pool, settled.back());
    }

    // A segment that reads its cell has a resting state of its own, and so keeps its compartment until it is pruned.
    void take_back(Pool& pool) {
        const bool is_kept = coupling_.reads_cells();
        const Vector<const Real*>& variables = tolerance_.variables();
        const int count = pool.free - pool.rest;
        if (count == 1) return;
        Vector<uint8_t> is_away(count);
        for (int k = 0; k < variables.size(); ++k) {
            const Real* const values = variables[k] + pool.rest;
            const Real rest = values[0], range = is_kept ? std::abs(rest) + TRACE * farthest_[k] : farthest_[k];
            const Real near = STRICTNESS * tolerance_.share() * range;
            Real farthest = 0;
            for (int i = 1; i < count; ++i) {
                is_away[i] |= !(std::abs(values[i] - rest) <= near);
                farthest = std::max(farthest, std::abs(values[i] - rest));
            }
            farthest_.report(k, farthest);
        }
        for (int i = pool.free - 1; i >= pool.calm; --i) {
            if (is_away[i - pool.rest] || in_plateau(i) || (is_kept && pools_.borrower(i))) continue;
            coupling_.withdraw(loans_[i], i);
            pools_.take_back(pool, i);
        }
    }

    Layer& layer_;
    Zone* const zones_;
    Population& cells_;
    const int capacity_;
    const bool may_step_long_;
    const Real plateau_level_, notable_;
    Real *const voltage_, *const earlier_, *const change_;
    const Coupling coupling_;
    MemberLoops* const loops_;
    Pools pools_;
    Vector<Loan>& loans_;
    Tolerance tolerance_;
    Peaks farthest_;  // how far each variable has been from rest
    // Variables that differ from segment to segment, with a value for each basal and then each apical one.
    struct Placed {
        Real* values;
        Vector<Real> own;
    };
    Vector<Placed> placed_;
    Log* const plateaus_[2];
    Log& currents_;
    Bits has_borrowed_;  // for each cell, whether a segment of its ever has; blocks share no word of it
};

}  // namespace dendritic
