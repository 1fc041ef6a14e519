// Takes a layer of blocks through a span of several steps, with each block on its own.
//
// A block hears of the others only by spikes that reach its segments, and those are under way for longer than a span.
// So one thread can first hand each block all that will reach it. The block then stays in one processor's cache for
// the whole span, and threads meet only at its ends. The result is that of simulation.h's steps, bit for bit.
#pragma once

#include <exception>

#include "poisson.h"
#include "stimuli.h"
#include "team.h"

namespace dendritic {

class Spans {
public:
    Spans(Layer& layer, Populations& populations, const std::vector<Waker>& before_reset, Compartments& compartments,
          Wiring& wiring, Stimuli& stimuli, std::vector<Poisson>& poisson, Team& team)
        : layer_(layer),
          populations_(populations),
          before_reset_(before_reset),
          compartments_(compartments),
          wiring_(wiring),
          stimuli_(stimuli),
          poisson_(poisson),
          team_(team),
          blocks_(layer.blocks),
          fired_at_(layer.tick) {}

    // From the present step to the end of `last`, which is no later than the next tick. It leaves the time at `last`.
    void run(int last) {
        const int first = layer_.now;
        for (; layer_.now <= last; ++layer_.now) hand_out_errands();
        team_.run(layer_.blocks, true, [this, first, last](int block) {
            try {
                run_block(block, first, last);
            } catch (...) {
                blocks_[block].failure = std::current_exception();
            }
        });
        for (Block& block : blocks_) {
            if (block.failure) std::rethrow_exception(block.failure);
            __builtin_prefetch(block.spikes.data());
            block.errands.clear();
        }
        pass_on_spikes(first, last);
        layer_.now = last;
    }

private:
    // Something that reaches a block from outside it.
    struct Errand {
        enum Kind : int16_t { INPUT, POISSON, RELEASE } kind;
        int16_t number;  // of the Poisson events, or the zone
        int32_t step;
        int32_t target;  // a column, a member or a segment
        int32_t axon = -1;
        Real amount = 0;
    };
    struct Spike {
        int32_t step, population, member;
    };
    // The leader alone writes the errands, and the block's thread the rest.
    struct Block {
        alignas(64) std::vector<Errand> errands;
        alignas(64) std::vector<Spike> spikes;
        std::exception_ptr failure;
    };

    void hand_out_errands() {
        const int now = layer_.now;
        const auto hand = [this](int block, const Errand& errand) { blocks_[block].errands.push_back(errand); };
        stimuli_.take([&](const StimulusEvent& input) {
            wiring_.record_input(input.index);
            hand(layer_.block_of_column(input.index), {Errand::INPUT, 0, now, input.index, -1, Real(input.amount)});
        });
        for (size_t number = 0; number < poisson_.size(); ++number)
            for (const int member : poisson_[number].draw())
                hand(poisson_[number].block_of(member), {Errand::POISSON, int16_t(number), now, member});
        wiring_.foresee_releases([&](ZoneName zone, int cell, int segment, int axon, Real efficacy) {
            hand(layer_.block_of_cell(cell), {Errand::RELEASE, int16_t(zone), now, segment, axon, efficacy});
        });
    }

    void run_block(int number, int first, int last) {
        Block& block = blocks_[number];
        block.spikes.clear();
        layer_.now = first;
        prefetch(number, last + 1 - first);
        for (auto errand = block.errands.begin(); layer_.now <= last; ++layer_.now) {
            for (Population& population : populations_.all) population.advance(number);
            compartments_.advance(number);
            fire(number);
            for (; errand != block.errands.end() && errand->step == layer_.now; ++errand) carry_out(*errand);
            wiring_.deliver_within(number);
            compartments_.couple(number, nullptr);
        }
    }

    // In a large layer a block has left the cache since its last span. Fetching its scattered parts together takes
    // little longer than fetching one.
    PREFETCHING void prefetch(int number, int steps) {
        for (const Population& population : populations_.all)
            if (population.strides) population.strides->prefetch_task(number);
        wiring_.prefetch(number, steps);
        for (const Errand& errand : blocks_[number].errands)
            if (errand.kind == Errand::POISSON) poisson_[errand.number].prefetch(errand.target);
    }

    void fire(int number) {
        std::vector<Spike>& spikes = blocks_[number].spikes;
        const size_t earlier = spikes.size();
        int kind = 0;
        for (Population& population : populations_.all) {
            population.take_spikes(number, [&](int member) { spikes.push_back({layer_.now, kind, member}); });
            ++kind;
        }
        for (size_t k = earlier; k < spikes.size(); ++k) {
            const auto [step, population, member] = spikes[k];
            before_reset_[population](member);
            populations_.all[population].reset(member);
            wiring_.send_within_block(population, member);
        }
    }

    void carry_out(const Errand& errand) {
        switch (errand.kind) {
        case Errand::INPUT: return wiring_.reach_column(errand.target, errand.amount);
        case Errand::POISSON: return poisson_[errand.number].strike(errand.target);
        case Errand::RELEASE:
            return wiring_.zone(ZoneName(errand.number)).release_if_alive(errand.target, errand.axon, errand.amount);
        }
    }

    void pass_on_spikes(int first, int last) {
        for (const Block& block : blocks_)
            for (const Spike& spike : block.spikes) fired_at_[spike.step - first].push_back(spike);
        for (layer_.now = first; layer_.now <= last; ++layer_.now) {
            std::vector<Spike>& spikes = fired_at_[layer_.now - first];
            for (const Spike& spike : spikes) {
                populations_.all[spike.population].record(spike.member);
                wiring_.send_between_blocks(spike.population, spike.member);
            }
            spikes.clear();
        }
    }

    Layer& layer_;
    Populations& populations_;
    const std::vector<Waker>& before_reset_;
    Compartments& compartments_;
    Wiring& wiring_;
    Stimuli& stimuli_;
    std::vector<Poisson>& poisson_;
    Team& team_;
    std::vector<Block> blocks_;
    std::vector<std::vector<Spike>> fired_at_;  // each step of the span
};

}  // namespace dendritic
