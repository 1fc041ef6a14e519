// A zone's segments as the arrays of a job or a state. This is compiled once, with the kernel.
#pragma once

#include "synapses/zone.h"

namespace dendritic {

void Zone::load(const Reader& job) {
    const Ints cells = job.array<int32_t>(name + ":cell"), sizes = job.array<int32_t>(name + ":size");
    const Ints axon = job.array<int32_t>(name + ":axon");
    const auto permanence = job.array<float>(name + ":permanence");
    for (int i = 0, k = 0; i < cells.size(); ++i) {
        const int id = place(cells[i], i);
        loaded.push_back(id);
        segments[id].synapses.reserve(sizes.at(i));
        for (int n = 0; n < sizes[i]; ++n, ++k) {
            append(id, {axon.at(k), permanence.at(k)});
            touched.append(axon[k], id);
            if (permanence[k] >= lowest_connected_) conducting.append(axon[k], id);
        }
    }
    count_births_from(cells.size());
}

void Zone::count_births_from(int first) {
    for (Block& block : blocks_) block.births = first++;
}

void Zone::restore(const Reader& in) {
    const auto fill = [&](const char* key, int32_t Segment::* member) {
        const Ints values = in.array<int32_t>(name + key);
        for (int k = 0; k < loaded.size(); ++k) segments[loaded[k]].*member = values.at(k);
    };
    fill(":born", &Segment::born);
    fill(":last_used", &Segment::last_used);
    fill(":compartment", &Segment::compartment);

    const Ints births = in.array<int32_t>(name + ":births");
    if (births.size() != blocks_.size()) count_births_from(*std::max_element(births.begin(), births.end()));
    else
        for (int block = 0; block < births.size(); ++block) blocks_[block].births = births[block];

    const auto by_segment = in.array<double>("rule." + name + ".segment");
    const auto by_synapse = in.array<double>("rule." + name + ".synapse");
    int next_of_segments = 0, next_of_synapses = 0;
    for (const int id : loaded) {
        for (int k = 0; k < segments.width(); ++k) segments.row(id)[k] = by_segment.at(next_of_segments++);
        if (new_synapse_row_.empty()) continue;
        for (double& value : segments.synapse_rows(id)) value = by_synapse.at(next_of_synapses++);
    }
    if (layer_.is_divided() && in.has(name + ":waiting")) restore_waiting(in);
}

// The indexes were built from the synapses as they are now. The edits that were waiting are undone, to wait again.
void Zone::restore_waiting(const Reader& in) {
    const Ints rows = in.array<int32_t>(name + ":waiting");
    Ints births, destroyed;  // of the segments that have gone
    Vector<AxonIndex*> indexes;
    Vector<AxonIndex::Edit> edits;
    for (int k = 0; k + 6 <= rows.size(); k += 6) {
        const int of_conducting = rows[k], adds = rows[k + 1], axon = rows[k + 2];
        const int stored = rows[k + 3], cell = rows[k + 4], born = rows[k + 5];
        if (stored < 0 && births.find(born) == births.size()) {
            births.push_back(born);
            destroyed.push_back(place(cell, born));
            destroy(destroyed.back());
        }
        indexes.push_back(of_conducting ? &conducting : &touched);
        edits.push_back({axon, stored < 0 ? destroyed[births.find(born)] : loaded.at(stored), bool(adds)});
    }
    for (int k = edits.size() - 1; k >= 0; --k) indexes[k]->apply({edits[k].axon, edits[k].segment, !edits[k].adds});
    for (int k = 0; k < edits.size(); ++k) indexes[k]->edit(edits[k]);
}

Ints Zone::in_stored_order() const {
    Ints ids;
    for (const Ints& own : on_cell) ids.append(own.begin(), own.end());
    return ids;
}

Ints Zone::stored_places() const {
    Ints places(segments.end(), -1);
    int next = 0;
    for (const int id : in_stored_order()) places[id] = next++;
    return places;
}

void Zone::save(Writer& out) const {
    const Ints ids = in_stored_order(), places = stored_places();
    Ints cells, sizes, born, last_used, compartments, axons;
    Vector<float> permanences;
    axons.reserve(synapses_on(0, layer_.cells));
    permanences.reserve(axons.capacity());
    for (const int id : ids) {
        const Segment& segment = segments[id];
        cells.push_back(segment.cell);
        sizes.push_back(segment.synapses.size());
        born.push_back(segment.born);
        last_used.push_back(segment.last_used);
        compartments.push_back(segment.compartment);
        for (const Synapse& synapse : segment.synapses) {
            axons.push_back(synapse.axon);
            permanences.push_back(synapse.permanence);
        }
    }
    out.put(name + ":cell", cells);
    out.put(name + ":size", sizes);
    out.put(name + ":born", born);
    out.put(name + ":last_used", last_used);
    out.put(name + ":compartment", compartments);
    out.put(name + ":axon", axons);
    out.put(name + ":permanence", permanences);

    Vector<double> by_segment, by_synapse;
    for (const int id : ids) {
        by_segment.append(segments.row(id), segments.row(id) + segments.width());
        if (new_synapse_row_.empty()) continue;
        by_synapse.append(segments.synapse_rows(id).begin(), segments.synapse_rows(id).end());
    }
    out.put("rule." + name + ".segment", by_segment);
    out.put("rule." + name + ".synapse", by_synapse);

    Ints births, waiting;
    for (const Block& block : blocks_) births.push_back(block.births);
    out.put(name + ":births", births);
    for (const AxonIndex* index : {&touched, &conducting})
        index->each_waiting([&](const AxonIndex::Edit& edit) {
            const int cell = segments.cell_of(edit.segment), born = segments[edit.segment].born;
            waiting.append({index == &conducting, edit.adds, edit.axon, places[edit.segment], cell, born});
        });
    out.put(name + ":waiting", waiting);
}

}  // namespace dendritic
