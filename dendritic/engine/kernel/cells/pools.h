// Which segment holds each compartment of Brian2's group of segments.
//
// Each block has a pool, an equal part of the group. Its first compartment never gets input, and so shows what every
// resting segment is doing. Those that are lent follow side by side: first the fast ones, which take short steps, and
// then the calm ones, which step from tick to tick. A stored state has one pool, whatever the layer's blocks.
#pragma once

#include "synapses/zone.h"

namespace dendritic {

struct Loan {
    ZoneName zone = BASAL;
    int32_t cell = 0, segment = -1;
    int32_t born = -1;  // of that segment
    int32_t woken = NEVER;
};

// The numbers of its resting compartment, of its first calm one, and of its first free one.
struct alignas(64) Pool {
    int rest = 0, calm = 1, free = 1;
};

class Pools {
public:
    // Once the group has all its variables.
    SETTING_UP Pools(const Layer& layer, const Reader& job, Name group, Zone* zones)
        : variables(layer.variables_of(group)),
          loans(job.integer(group + ":size")),
          plateau_since(loans.size(), NEVER),
          layer_(layer),
          zones_(zones) {
        if (job.has("compartment_zone")) restore(job);
        regroup(layer.blocks);
    }

    Pool& of_cell(int cell) { return all[layer_.block_of_cell(cell)]; }
    Pool& holding(int compartment) { return all[compartment / room_]; }

    // The new compartment is the last in use, and starts from rest.
    int lend(Pool& pool, const Loan& loan) {
        if (pool.free == pool.rest + room_) overflow();
        for (const Variable& variable : variables) variable.values[pool.free] = variable.values[pool.rest];
        loans[pool.free] = loan;
        plateau_since[pool.free] = NEVER;
        zones_[loan.zone].segments[loan.segment].compartment = pool.free;
        return pool.free++;
    }

    void take_back(Pool& pool, int calm_compartment) {
        swap(calm_compartment, --pool.free);
        if (Segment* segment = borrower(pool.free)) segment->compartment = 0;
    }

    // Returns where the compartment is afterwards.
    int make_fast(Pool& pool, int compartment) {
        swap(compartment, pool.calm);
        return pool.calm++;
    }
    void make_calm(Pool& pool, int compartment) { swap(compartment, --pool.calm); }

    // The segment that holds a compartment. One that was pruned leaves its compartment to run down.
    Segment* borrower(int compartment) {
        const Loan& loan = loans[compartment];
        if (loan.segment < 0) return nullptr;
        Segment& segment = zones_[loan.zone].segments[loan.segment];
        return segment.compartment == compartment ? &segment : nullptr;
    }

    PREFETCHING void prefetch_borrower(int compartment) const {
        if (const Loan& loan = loans[compartment]; loan.segment >= 0) fetch(&zones_[loan.zone].segments[loan.segment]);
    }

    // Deal the compartments to one pool, or to one for each block. Those of a block keep their order.
    SETTING_UP void regroup(int count) {
        const Vector<Pool> before = all;
        all = Vector<Pool>(count);
        room_ = loans.size() / count;
        if (room_ < 1) overflow();
        Vector<Move> moves;
        for (int number = 0; number < count; ++number) {
            all[number].rest = number * room_;
            all[number].free = all[number].rest + 1;
            moves.push_back({0, all[number].rest, Loan(), NEVER, nullptr});
        }
        const auto deal = [&](int first, int last) {
            for (int i = first; i < last; ++i) {
                Pool& pool = count > 1 ? of_cell(loans[i].cell) : all.front();
                if (pool.free == pool.rest + room_) overflow();
                moves.push_back({i, pool.free++, loans[i], plateau_since[i], borrower(i)});
            }
        };
        for (const Pool& pool : before) deal(pool.rest + 1, pool.calm);
        for (Pool& pool : all) pool.calm = pool.free;
        for (const Pool& pool : before) deal(pool.calm, pool.free);
        carry_out(moves);
    }

    // Once they are one pool.
    SETTING_UP void save(Writer& out) const {
        const auto put = [&](const char* key, auto Loan::* member) {
            Ints values;
            for (int i = 0; i < all.front().free; ++i) values.push_back(loans[i].*member);
            out.put(key, values);
        };
        put("compartment_zone", &Loan::zone);
        put("compartment_cell", &Loan::cell);
        put("compartment_born", &Loan::born);
        put("compartment_woken", &Loan::woken);
        out.put("plateau_since", plateau_since.data(), all.front().free);
        out.put("compartments_fast", all.front().calm);
    }

    const Vector<Variable> variables;
    Vector<Loan> loans;  // for each compartment
    Ints plateau_since;  // likewise; apart, as every step reads it
    Vector<Pool> all{1};

private:
    struct Move {
        int from, to;
        Loan loan;
        int plateau_since;
        Segment* borrower;
    };

    [[noreturn]] static void overflow() { stop(Exit::POOL_FULL, "every segment compartment is in use"); }

    void swap(int a, int b) {
        if (a == b) return;
        Segment *const first = borrower(a), *const second = borrower(b);
        if (first) first->compartment = b;
        if (second) second->compartment = a;
        std::swap(loans[a], loans[b]);
        std::swap(plateau_since[a], plateau_since[b]);
        for (const Variable& variable : variables) std::swap(variable.values[a], variable.values[b]);
    }

    void carry_out(const Vector<Move>& moves) {
        for (const Move& move : moves) {
            loans[move.to] = move.loan;
            plateau_since[move.to] = move.plateau_since;
            if (move.borrower) move.borrower->compartment = move.to;
        }
        Vector<Real> carried(moves.size());
        for (const Variable& variable : variables) {
            for (int k = 0; k < moves.size(); ++k) carried[k] = variable.values[moves[k].from];
            for (int k = 0; k < moves.size(); ++k) variable.values[moves[k].to] = carried[k];
        }
    }

    SETTING_UP void restore(const Reader& in) {
        const Ints zone = in.array<int32_t>("compartment_zone"), cell = in.array<int32_t>("compartment_cell");
        const Ints woken = in.array<int32_t>("compartment_woken"), since = in.array<int32_t>("plateau_since");
        const Ints born = in.has("compartment_born") ? in.array<int32_t>("compartment_born") : Ints(zone.size(), -1);
        for (int i = 1; i < zone.size(); ++i) {
            if (cell.at(i) < 0 || cell[i] >= layer_.cells) stop(Exit::FAILED, "a compartment has no cell");
            loans.at(i) = {ZoneName(zone[i]), cell[i], -1, born.at(i), woken.at(i)};
            plateau_since[i] = since.at(i);
        }
        for (const ZoneName zone_name : ZONES)
            for (const int id : zones_[zone_name].loaded)
                if (const Segment& segment = zones_[zone_name].segments[id]; segment.compartment) {
                    loans.at(segment.compartment).segment = id;
                    loans[segment.compartment].born = segment.born;
                }
        all.front() = {0, in.integer("compartments_fast"), zone.size()};
    }

    const Layer& layer_;
    Zone* const zones_;
    int room_ = 0;  // in each pool
};

}  // namespace dendritic
