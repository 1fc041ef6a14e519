// The parts of a running layer, and its whole state.
#pragma once

#include "cells/poisson.h"
#include "io/probes.h"
#include "io/stimuli.h"

namespace dendritic {

class Simulation {
public:
    SETTING_UP Simulation(const Reader& job, const Bindings& bindings)
        : layer(job, bindings),
          code(event_code(layer, job)),
          logs(layer, job),
          events(layer),
          zones{{layer, job, "basal"}, {layer, job, "apical"}},
          populations(layer, job, code, logs),
          compartments(layer, job, zones, populations.principal(), logs),
          queues(layer, job, zones),
          rule(job.integer("plastic")
                   ? new Rule(layer, job, code, zones, populations, compartments, queues, events, logs)
                   : nullptr),
          wiring(layer, job, code, zones, populations, compartments, queues, events, logs, rule),
          probes(layer, job, zones, populations, compartments, logs),
          stimuli(layer, job, zones, populations, compartments, events, wiring, rule) {
        for (Population& population : populations.all) {
            const auto catch_up_for = [&](Name key) {
                return CatchUp(layer, job, key, population, populations, compartments, events);
            };
            before_reset.push_back(catch_up_for(population.name + ":reset_wakes"));
            for (Name name : job.words(population.name + ":poisson")) {
                const Name key = population.name + ":poisson." + name;
                new (poisson.extend())
                    Poisson(layer, job, key, layer.find(population.name + "." + name), catch_up_for(key + ".wakes"));
            }
        }
        for (Name key : job.words("potentials")) potentials_.push_back(layer.values(key));
    }

    // Leave nothing lagging, as is needed before the equations' constants change.
    void catch_up() {
        --layer.now;
        for (int block = 0; block < layer.blocks; ++block) compartments.wake_block(block);
        for (Population& population : populations.all)
            if (population.adaptive) population.adaptive->wake_columns(0, layer.columns);
        ++layer.now;
    }

    // Between two epochs. The run can go on afterwards, as one that is restored from this would.
    SETTING_UP void save(Writer& out) {
        if (AdaptiveSteps* adaptive = populations.principal().adaptive) adaptive->cut_hurried_steps();
        compartments.save(out, [&](int in_use) {
            for (const Variable& variable : layer.bindings.reals)
                if (variable.is_state)
                    out.put(variable.key, variable.values,
                            variable.group == compartments.name ? in_use : variable.size);
            for (const Zone& zone : zones) zone.save(out);
        });
        for (Population& population : populations.all) population.save(out);
        queues.save(out);
        wiring.save(out);
        if (rule) rule->save(out);
    }

    // A potential far outside every reversal potential, or any NaN, means that the integration has failed.
    void check_stability() const {
        constexpr Real MOST_VOLTS = 0.25, MOST = 1e30;
        for (const Variable& variable : layer.bindings.reals) {
            if (!variable.is_state || !std::strcmp(variable.name.c_str(), "step.change")) continue;
            const Real limit = potentials_.find(variable.values) < potentials_.size() ? MOST_VOLTS : MOST;
            const auto check = [&](int first, int last) {
                if (any_where(first, last, [&](int i) { return !(std::abs(variable.values[i]) < limit); }))
                    stop(Exit::UNSTABLE, "%s", variable.name.c_str());
            };
            if (variable.group != compartments.name) check(0, variable.size);
            else
                for (const Pool& pool : compartments.pools()) check(pool.rest, pool.free);
        }
    }

    Layer layer;
    const EventCode code;
    Logs logs;
    Events events;
    Zone zones[2];
    Populations populations;
    Compartments compartments;
    Queues queues;
    Rule* const rule;  // none if it could have no effect
    Wiring wiring;
    Probes probes;
    Stimuli stimuli;
    Vector<CatchUp> before_reset;  // for each population
    Vector<Poisson> poisson;

private:
    Vector<const Real*> potentials_;
};

}  // namespace dendritic
