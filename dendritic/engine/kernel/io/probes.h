// Records chosen members: every variable at each step, or each of a cell's segments with its synapses.
// probes.py makes the requests and reads the samples.
#pragma once

#include "cells/compartments.h"

namespace dendritic {

class Probes {
public:
    SETTING_UP Probes(Layer& layer, const Reader& job, const Zone* zones, Populations& populations,
                      Compartments& compartments, Logs& logs)
        : layer_(layer),
          zones_(zones),
          compartments_(compartments),
          requests_("probes", "rb"),
          samples_("samples", "ab"),
          voltages_(logs.open("segment_voltages")),
          synapses_(logs.open("segment_synapses")),
          blocks_(layer.blocks) {
        const auto traced = [&](Name group) {
            Vector<const Real*> values;
            for (Name name : job.words(group + ":traced")) values.push_back(layer.values(group + "." + name));
            return values;
        };
        for (Population& population : populations.all) subjects_.push_back({&population, traced(population.name)});
        segment_ = traced(compartments.name);
    }

    // Take up the requests that were added to the file, and drop those that are over.
    void renew() {
        for (Request request; requests_.read(&request, sizeof request); ++count_) {
            const int cell = nearest(*subjects_.front().population, request);
            blocks_[layer_.block_of_cell(cell)].probes.push_back({request, count_, cell, {}});
        }
        for (Block& block : blocks_)
            block.probes.keep_if([this](const Probe& probe) { return probe.stop > layer_.now; });
    }

    void sample(int number) {
        Block& block = blocks_[number];
        for (Probe& probe : block.probes) {
            if (layer_.now < probe.start || layer_.now >= probe.stop) continue;
            if (probe.segment != EVERY_SEGMENT) sample_variables(probe, block.samples);
            else if ((layer_.now + 1) % layer_.tick == 0) sample_segments(probe);
        }
    }

    // After each epoch, as samples are large.
    void flush() {
        for (Block& block : blocks_) {
            if (block.samples.empty()) continue;
            samples_.write(block.samples.data(), block.samples.size() * sizeof(Real));
            block.samples.clear();
        }
    }

private:
    struct Request {
        int32_t start, stop, member;
        int32_t segment;  // counted within the cell's zone, or STRONGEST, or EVERY_SEGMENT
        int32_t population;
    };
    struct Recorded {
        int32_t born;
        Vector<Synapse> synapses;
    };
    struct Probe : Request {
        int32_t number, cell;
        Vector<Recorded> recorded[2];  // for the segments of each zone, oldest first
    };
    struct alignas(64) Block {
        Vector<Probe> probes;
        Vector<Real> samples;
    };
    struct Subject {
        Population* population;
        Vector<const Real*> values;
    };

    // A sample has the number of its request, a member of each population, and a segment of each zone.
    void sample_variables(const Probe& probe, Vector<Real>& samples) {
        const auto append = [&](const Vector<const Real*>& variables, int index) {
            for (const Real* values : variables) samples.push_back(values[index]);
        };
        samples.push_back(probe.number);
        for (const Subject& subject : subjects_) {
            const int member = nearest(*subject.population, probe);
            const int place = member + (subject.population->width ? 0 : Layer::moment);
            subject.population->peek(member, [&] { append(subject.values, place); });
        }
        for (const ZoneName zone : ZONES) {
            if (const Segment* const segment = chosen(zones_[zone], probe))
                peek(zone, *segment, [&](int compartment) { append(segment_, compartment); });
            else samples.resize(samples.size() + segment_.size(), NAN);
        }
    }

    // A segment's synapses are written, all together, whenever one of them has changed.
    void sample_segments(Probe& probe) {
        const auto are_same = [](Synapse a, Synapse b) { return a.axon == b.axon && a.permanence == b.permanence; };
        for (const ZoneName zone : ZONES)
            for (int k = 0; k < zones_[zone].on_cell[probe.cell].size(); ++k) {
                const Segment& segment = zones_[zone].segments[zones_[zone].on_cell[probe.cell][k]];
                peek(zone, segment, [&](int compartment) {
                    voltages_.add(layer_.now, probe.cell, zone, segment.born,
                                  float(compartments_.voltage(compartment)));
                });
                const Vector<Synapse>& present = segment.synapses;
                Vector<Recorded>& known = probe.recorded[zone];
                while (k < known.size() && known[k].born != segment.born) known.erase(k);
                if (k == known.size()) known.push_back({segment.born, {}});
                Vector<Synapse>& recorded = known[k].synapses;
                if (std::equal(present.begin(), present.end(), recorded.begin(), recorded.end(), are_same)) continue;
                recorded = present;
                for (const Synapse& synapse : present)
                    synapses_.add(layer_.now, probe.cell, zone, segment.born, synapse.axon, synapse.permanence);
            }
    }

    // A segment at rest follows its cell, which may lag behind.
    void peek(ZoneName zone, const Segment& segment, Callback<void(int)> look) {
        if (segment.compartment) compartments_.peek(zone, segment, look);
        else subjects_.front().population->peek(segment.cell, [&] { compartments_.peek(zone, segment, look); });
    }

    // The member at the same place in the layer as the one that was asked for.
    int nearest(const Population& other, const Request& request) const {
        return int64_t(request.member) * other.size / subjects_.at(request.population).population->size;
    }

    // Null if the cell has no such segment.
    const Segment* chosen(const Zone& zone, const Probe& probe) const {
        const Ints& own = zone.on_cell[probe.cell];
        if (probe.segment != STRONGEST)
            return probe.segment < own.size() ? &zone.segments[own[probe.segment]] : nullptr;
        const auto strength = [&](int id) {
            const int compartment = zone.segments[id].compartment;
            return compartment ? compartments_.voltage(compartment) : -INFINITY;
        };
        const auto is_weaker = [&](int a, int b) { return strength(a) < strength(b); };
        return own.empty() ? nullptr : &zone.segments[*std::max_element(own.begin(), own.end(), is_weaker)];
    }

    const Layer& layer_;
    const Zone* const zones_;
    Compartments& compartments_;
    File requests_, samples_;
    Log &voltages_, &synapses_;
    Vector<Block> blocks_;
    Vector<Subject> subjects_;
    Vector<const Real*> segment_;
    int32_t count_ = 0;  // of the requests so far
};

}  // namespace dendritic
