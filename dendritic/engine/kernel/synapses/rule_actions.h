// The actions of a rule that change the queues or the segments. They are compiled once, with the kernel.
#pragma once

#include "synapses/rule.h"

namespace dendritic {

void Rule::schedule(int hook, Place at, int steps) {
    const Pending call{first_route_ + hook, at, born(at), 0};
    Queue& queue = queues_.of(call);
    queue.send(steps, call);
    if (queue.size() > worker().most_pending) check_calls_end(queue);
}

// Far more calls than there are items to call a hook for mean that the calls multiply.
void Rule::check_calls_end(Queue& queue) {
    constexpr int64_t FOR_EACH_ITEM = 8, BESIDES = 1 << 21;
    const bool is_whole = layer_.block < 0;
    const int first = is_whole ? 0 : layer_.first_cell_of(layer_.block);
    const int last = is_whole ? layer_.cells : layer_.first_cell_of(layer_.block + 1);
    const int64_t items = last - first + zones[BASAL].synapses_on(first, last) + zones[APICAL].synapses_on(first, last);
    worker().most_pending = FOR_EACH_ITEM * items + BESIDES / layer_.blocks;
    if (queue.size() <= worker().most_pending) return;
    Ints calls(first_route_ + hook_names_.size());
    queue.each_pending([&](int, const Pending& pending) { ++calls[pending.route]; });
    const auto most = std::max_element(calls.begin() + first_route_, calls.end());
    stop(Exit::FAILED,
         "the rule's hook %s has %d delayed calls waiting. Give the steps that call it a `where`, so that the "
         "calls cannot multiply",
         hook_names_[most - calls.begin() - first_route_].c_str(), *most);
}

void Rule::act_now() {
    Vector<Action> actions;
    actions.swap(worker().waiting);
    for (Action& action : actions) {
        if (!survives(action.at, action.born)) continue;
        if (action.kind == Action::CALL) code_.hooks[action.number](action.at);
        else if (action.kind == Action::GROW) grow_now(action.at, action.number);
        else prune_now(action.at);
    }
}

void Rule::grow_now(Place at, int synapses) {
    if (at.segment < 0) at.segment = growth_[at.zone].start_segment(at.cell);
    if (at.segment >= 0) growth_[at.zone].grow(at.segment, synapses, int64_t(code_.draw_key(at)));
}

// A segment goes with its last synapse.
void Rule::prune_now(Place at) {
    if (at.synapse >= 0) zones[at.zone].remove(at.segment, at.synapse);
    if (at.synapse < 0 || segment(at).synapses.empty()) zones[at.zone].destroy(at.segment);
}

}  // namespace dendritic
