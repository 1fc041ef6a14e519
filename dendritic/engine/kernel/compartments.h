// Lends the compartments of Brian2's group of segments to the segments that are away from rest.
//
// Compartment 0 never gets input. It shows what every resting segment is doing: a segment starts from its
// state, and gives its compartment back on returning to it. The compartments in use lie side by side: first
// the fast ones, which take short steps, and then the calm ones, which stride from tick to tick.
#pragma once

#include <functional>

#include "coupling.h"
#include "population.h"
#include "zone.h"

namespace dendritic {

struct PoolFull {};

class Compartments {
public:
    static constexpr int CHUNK = 256;  // compartments in one task

    Compartments(Layer& layer, const Reader& job, Zone* zones, Population& cells, const std::string& folder)
        : name(job.word("segments")),
          layer_(layer),
          zones_(zones),
          cells_(cells),
          capacity_(job.integer(name + ":size")),
          may_stride_(job.integer(name + ":may_stride")),
          may_return_(job.integer(name + ":may_return")),
          plateau_level_(job.number("plateau_level")),
          notable_(job.number("tolerance")),
          voltage_(layer.add(job, name, "step.voltage", capacity_)),
          earlier_(layer.add(job, name, "step.earlier", capacity_)),
          change_(layer.add(job, name, "step.change", capacity_)),
          coupling_(layer, job, name, capacity_),
          loops_(member_loops(name, layer, job)),
          variables_(layer.variables_of(name)),
          tolerance_(layer, job, name),
          farthest_(tolerance_.variables().size()),
          plateaus_{{job, folder, "plateaus"}, {job, folder, "apical_plateaus"}},
          has_borrowed_(layer.cells),
          calm_clock_(layer.now) {
        for (const std::string& variable : job.words(name + ":placed"))
            placed_.push_back({layer.values(name + "." + variable), job.array<Real>(name + ":placed." + variable)});
        if (job.has("compartment_zone")) restore(job);
        loops_->outputs(0, used());
    }

    // The compartment of a segment that is about to get input.
    int open(ZoneName zone, int id) {
        Segment& segment = zones_[zone].segments[id];
        if (cells_.strides) cells_.strides->hurry(segment.cell);
        if (segment.compartment) return wake(segment.compartment);
        if (used() == capacity_) throw PoolFull();
        const int compartment = segment.compartment = used();
        for (const Variable& variable : variables_) variable.values[compartment] = variable.values[0];
        for (const auto& [values, own] : placed_) values[compartment] = own.at(zone * own.size() / 2 + id);
        loans_.push_back({zone, segment.cell, id, layer_.now});
        has_borrowed_[segment.cell] = true;
        coupling_.copy_from_cells(loans_, compartment, compartment + 1);
        swap(compartment, fast_);
        return fast_++;
    }

    void wake_cells(int first, int last) {
        if (fast_ == used()) return;
        for (const ZoneName zone : ZONES)
            for (int cell = first; cell < last; ++cell)
                if (has_borrowed_[cell])
                    for (const int id : zones_[zone].on_cell[cell])
                        if (const int compartment = zones_[zone].segments[id].compartment) wake(compartment);
    }

    void wake_all() {
        catch_up(fast_, used(), layer_.now + 1);
        fast_ = used();
        for (Loan& loan : loans_) loan.woken = layer_.now;
    }

    // The compartments that this time step integrates, and their tasks.
    int moving() const { return layer_.is_tick() ? used() : fast_; }
    int tasks() const { return (moving() + CHUNK - 1) / CHUNK; }

    void advance(int task) {
        const int first = task * CHUNK, last = std::min(moving(), first + CHUNK),
                  border = std::clamp(fast_, first, last);
        if (may_stride_ && layer_.is_tick()) loops_->judged_step(first, border, {tolerance_.weights(), change_, 0, 0});
        else loops_->step(first, border);
        catch_up(border, last, layer_.now + 1);
    }

    void finish_advance() {
        if (layer_.is_tick()) calm_clock_ = layer_.now + 1;
    }

    // Tell cells and segments of each other, and note plateaus as they begin and end.
    using OnPlateau = std::function<void(ZoneName, int segment, bool begins)>;
    void couple(const OnPlateau& on_plateau) {
        const int count = moving();
        coupling_.copy_from_cells(loans_, 1, count);
        loops_->outputs(0, count);
        if (layer_.is_tick()) coupling_.renew_sums(loans_);
        else coupling_.update_sums(loans_, 1, count);
        for (int i = 1; i < count; ++i)
            if ((voltage_[i] > plateau_level_) != in_plateau(i)) turn(i, on_plateau);
        if (layer_.is_tick() && cells_.strides) hurry_cells();
        if (layer_.is_tick() && may_stride_) sort_by_pace();
        if (layer_.now % (TICKS_BETWEEN_RETURNS * layer_.tick) == 0 && may_return_) take_back();
    }

    // Calls `look` while the compartment is up to date, and leaves it as it was.
    template <class Look>
    void peek(int compartment, Look look) {
        if (compartment < fast_) return look();
        const Restorer restorer(variables_, capacity_, compartment, compartment + 1);
        catch_up(compartment, compartment + 1, layer_.now + 1);
        look();
    }

    // The segment that holds a compartment. One that was pruned leaves its compartment to run down.
    Segment* borrower(int compartment) {
        const Loan& loan = loans_[compartment];
        if (loan.segment < 0) return nullptr;
        Segment& segment = zones_[loan.zone].segments[loan.segment];
        return segment.compartment == compartment ? &segment : nullptr;
    }

    const Loan& loan(int compartment) const { return loans_[compartment]; }
    bool in_plateau(int compartment) const { return loans_[compartment].plateau_since != NEVER; }
    Real voltage(int compartment) const { return voltage_[compartment]; }
    int used() const { return loans_.size(); }

    void save(Writer& out) {
        const auto put = [&](const char* key, auto Loan::* member) {
            Ints values;
            for (const Loan& loan : loans_) values.push_back(loan.*member);
            out.put(key, values);
        };
        put("compartment_zone", &Loan::zone);
        put("compartment_cell", &Loan::cell);
        put("compartment_woken", &Loan::woken);
        put("plateau_since", &Loan::plateau_since);
        out.put("compartments_fast", Ints{fast_, calm_clock_});
        out.put(name + ":farthest", farthest_);
        tolerance_.save(out);
        for (Log& log : plateaus_) log.flush();
    }

    const std::string name;

private:
    static constexpr int TICKS_BETWEEN_RETURNS = 8;
    // What a returned compartment still held is forgotten, so rest is judged more strictly than a step is.
    static constexpr Real STRICTNESS = 0.2;

    // Returns where the compartment is afterwards.
    int wake(int compartment) {
        loans_[compartment].woken = layer_.now;
        if (compartment < fast_) return compartment;
        catch_up(compartment, compartment + 1, layer_.now + 1);
        swap(compartment, fast_);
        return fast_++;
    }

    // A long step that changes too much is taken back, and made up of short ones.
    void catch_up(int first, int last, int until) {
        const int steps = until - calm_clock_;
        if (first >= last || steps <= 0) return;
        const Real limit = Tolerance::TAKE_BACK_FROM * Tolerance::allowance(1);
        loops_->long_step(first, last, steps * layer_.dt, Tolerance::implicitness(1),
                          {tolerance_.weights(), change_, limit, 0});
        for (int i = first; i < last; ++i)
            for (int step = 0; change_[i] > limit && step < steps; ++step) loops_->step(i, i + 1);
    }

    void turn(int compartment, const OnPlateau& on_plateau) {
        Loan& loan = loans_[compartment];
        const bool begins = !in_plateau(compartment);
        if (!begins) plateaus_[loan.zone].add(loan.plateau_since, loan.cell, layer_.now);
        loan.plateau_since = begins ? layer_.now : NEVER;
        if (borrower(compartment)) on_plateau(loan.zone, loan.segment, begins);
    }

    // A segment's voltage can start to move without an event, as when a plateau ends.
    void hurry_cells() {
        for (int i = 1; i < used(); ++i) {
            // One that only follows its cell has nothing to tell it.
            const bool moves_itself = !coupling_.reads_cells() || i < fast_ || change_[i] > 1;
            if (moves_itself && std::abs(voltage_[i] - earlier_[i]) > notable_) cells_.strides->hurry(loans_[i].cell);
            earlier_[i] = voltage_[i];
        }
    }

    void sort_by_pace() {
        tolerance_.observe(0, fast_);
        const int were_fast = fast_;
        const Real allowance = Tolerance::allowance(1);
        for (int i = fast_; i < used(); ++i)
            if (change_[i] > allowance) swap(i, fast_++);
        for (int i = were_fast - 1; i > 0; --i)
            if (layer_.now - loans_[i].woken >= layer_.tick && change_[i] * layer_.tick <= allowance) swap(i, --fast_);
    }

    void take_back() {
        const std::vector<const Real*>& variables = tolerance_.variables();
        std::vector<uint8_t> is_away(used());
        for (size_t k = 0; k < variables.size(); ++k) {
            const Real* const values = variables[k];
            const Real rest = values[0], near = STRICTNESS * tolerance_.share() * farthest_[k];
            Real farthest = farthest_[k];
            for (int i = 1; i < used(); ++i) {
                is_away[i] |= !(std::abs(values[i] - rest) <= near);
                farthest = std::max(farthest, std::abs(values[i] - rest));
            }
            farthest_[k] = farthest;
        }
        for (int i = used() - 1; i >= fast_; --i) {
            if (is_away[i] || in_plateau(i)) continue;
            coupling_.withdraw(loans_[i], i);
            swap(i, used() - 1);
            if (Segment* segment = borrower(used() - 1)) segment->compartment = 0;
            loans_.pop_back();
        }
    }

    void swap(int a, int b) {
        if (a == b) return;
        Segment *const first = borrower(a), *const second = borrower(b);
        if (first) first->compartment = b;
        if (second) second->compartment = a;
        std::swap(loans_[a], loans_[b]);
        for (const Variable& variable : variables_) std::swap(variable.values[a], variable.values[b]);
    }

    void restore(const Reader& in) {
        const Ints zone = in.array<int32_t>("compartment_zone"), cell = in.array<int32_t>("compartment_cell");
        const Ints woken = in.array<int32_t>("compartment_woken"), since = in.array<int32_t>("plateau_since");
        for (size_t i = 1; i < zone.size(); ++i) {
            loans_.push_back({ZoneName(zone[i]), cell.at(i), -1, woken.at(i), since.at(i)});
            has_borrowed_.at(cell[i]) = true;
        }
        for (const ZoneName zone_name : ZONES)
            for (size_t id = 0; id < zones_[zone_name].segments.size(); ++id)
                if (const int i = zones_[zone_name].segments[id].compartment) loans_.at(i).segment = id;
        const Ints fast = in.array<int32_t>("compartments_fast");
        fast_ = fast.at(0);
        calm_clock_ = fast.at(1);
        if (in.has(name + ":farthest")) in.restore(name + ":farthest", farthest_);
    }

    Layer& layer_;
    Zone* const zones_;
    Population& cells_;
    const int capacity_;
    const bool may_stride_, may_return_;
    const Real plateau_level_, notable_;
    Real *const voltage_, *const earlier_, *const change_;
    const Coupling coupling_;
    const std::unique_ptr<MemberLoops> loops_;
    const std::vector<Variable> variables_;
    Tolerance tolerance_;
    std::vector<Real> farthest_;  // how far each variable has been from rest
    // Variables that differ from segment to segment, with a value for each basal and then each apical one.
    std::vector<std::pair<Real*, std::vector<Real>>> placed_;
    Log plateaus_[2];
    std::vector<Loan> loans_{1};
    std::vector<bool> has_borrowed_;  // for each cell, whether a segment of its ever has
    int32_t fast_ = 1;
    int32_t calm_clock_;  // the step up to which the calm compartments have been integrated
};

}  // namespace dendritic
