// What will reach each block from outside it during an epoch. The leader posts these events before the blocks begin.
#pragma once

#include "support/generated.h"
#include "synapses/axon_index.h"

namespace dendritic {

class CatchUp;

struct Event {
    enum Kind : int32_t { STIMULUS, POISSON, RELEASE, HOOK, WAKE } kind;
    int32_t number;  // of the kind of stimulus, of the Poisson events, or of the zone
    int32_t index;   // what the stimulus reaches, the member that is struck, or the axon
    Real amount = 0;
    Branch branch{};                        // the axon's segments in this block
    void (*loop)(Place, Branch) = nullptr;  // the part of a hook that runs for them
    int32_t changes_seen = 0;               // see AxonRows
    int32_t step = 0;
    const CatchUp* wake = nullptr;  // of those who read a variable of the whole layer that changes
};

class Events {
public:
    explicit Events(const Layer& layer) : layer_(layer), blocks_(layer.blocks) {}

    // For the present step.
    void post(int block, Event event) {
        event.step = layer_.now;
        blocks_[block].events.push_back(event);
    }

    void post_to_all(const Event& event) {
        for (int block = 0; block < layer_.blocks; ++block) post(block, event);
    }

    const Vector<Event>& of(int block) const { return blocks_[block].events; }

    void clear() {
        for (Block& block : blocks_) block.events.clear();
    }

private:
    struct alignas(64) Block {
        Vector<Event> events;
    };

    const Layer& layer_;
    Vector<Block> blocks_;
};

}  // namespace dendritic
