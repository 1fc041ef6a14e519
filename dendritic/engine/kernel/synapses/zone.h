// The segments and synapses of one dendritic zone. Memory follows what exists.
#pragma once

#include "synapses/axon_index.h"

namespace dendritic {

class Zone {
public:
    SETTING_UP Zone(const Layer& layer, const Reader& job, Name zone_name)
        : name(zone_name),
          segments(layer.blocks, job.array<double>("rule.initial.segment"),
                   !job.array<double>("rule.initial.synapse").empty()),
          on_cell(layer.cells),
          touched(segments, job.integer(name + ":axons"), layer.blocks),
          conducting(segments, touched.axons(), layer.blocks),
          layer_(layer),
          dates_segments_(job.integer("rule.is_dated.segment")),
          dates_synapses_(job.integer("rule.is_dated.synapse")),
          lowest_connected_(job.number("lowest_connected")),
          new_synapse_row_(job.array<double>("rule.initial.synapse")),
          blocks_(layer.blocks) {
        load(job);
        if (job.has(name + ":born")) restore(job);
    }

    int create(int cell) {
        int32_t& births = blocks_[layer_.block_of_cell(cell)].births;
        const int id = place(cell, births);
        births += layer_.blocks;  // so that no two blocks give out the same number
        return id;
    }

    // Its number stays taken for as long as an index may list it.
    void destroy(int id) {
        Segment& segment = segments[id];
        if (!layer_.is_divided()) touched.prefetch_lists(segment.synapses, [](Synapse it) { return it.axon; });
        while (!segment.synapses.empty()) remove(id, segment.synapses.size() - 1);
        Ints& own = on_cell[segment.cell];
        own.erase(own.find(id));
        segment = {-1, 0, segment.born, NEVER, {}};
        if (layer_.is_divided()) blocks_[segments.block_of(id)].destroyed.push_back(id);
        else segments.release(id);
    }

    void add(int id, const Ints& axons, float permanence) {
        if (!layer_.is_divided()) touched.prefetch_lists(axons, [](int axon) { return axon; });
        for (const int axon : axons) {
            append(id, {axon, permanence});
            touched.edit({axon, id, true});
            if (permanence >= lowest_connected_) conducting.edit({axon, id, true});
        }
    }

    void remove(int id, int position) {
        Vector<Synapse>& synapses = segments[id].synapses;
        const Synapse synapse = synapses[position];
        if (synapse.permanence >= lowest_connected_) conducting.edit({synapse.axon, id, false});
        touched.edit({synapse.axon, id, false});
        synapses.erase(position);
        if (const int width = new_synapse_row_.size()) segments.synapse_rows(id).erase(position * width, width);
    }

    // A permanence stays from 0 to 1, and decides whether its synapse conducts.
    void set_permanence(int id, int position, float permanence) {
        Synapse& synapse = segments[id].synapses[position];
        permanence = permanence > 0 ? std::min(permanence, 1.f) : 0;
        const bool did_conduct = synapse.permanence >= lowest_connected_, conducts = permanence >= lowest_connected_;
        if (conducts != did_conduct) conducting.edit({synapse.axon, id, conducts});
        synapse.permanence = permanence;
    }

    // Whether an index may list a segment of this block that has gone.
    bool has_destroyed(int block) const { return !blocks_[block].destroyed.empty(); }

    // Once the indexes have applied their waiting edits.
    void forget_waiting() {
        touched.forget_waiting();
        conducting.forget_waiting();
        for (Block& block : blocks_)
            for (; !block.destroyed.empty(); block.destroyed.pop_back()) segments.release(block.destroyed.back());
    }

    // The position on a segment of an axon's first synapse after `after`, or -1.
    int position_of(int id, int axon, int after = -1) const {
        const Vector<Synapse>& synapses = segments[id].synapses;
        for (int position = after + 1; position < synapses.size(); ++position)
            if (synapses[position].axon == axon) return position;
        return -1;
    }

    bool conducts(int id, int position) const {
        return segments[id].synapses[position].permanence >= lowest_connected_;
    }
    double* synapse_row(int id, int position) const {
        return segments.synapse_rows(id).data() + position * new_synapse_row_.size();
    }

    int64_t synapses_on(int first_cell, int last_cell) const {
        int64_t count = 0;
        for (int cell = first_cell; cell < last_cell; ++cell)
            for (const int id : on_cell[cell]) count += segments[id].synapses.size();
        return count;
    }

    // For each segment, its place in a stored connectome; -1 if it is not alive.
    SETTING_UP Ints stored_places() const;
    SETTING_UP void save(Writer& out) const;

    const Name name;
    Segments segments;
    Vector<Ints> on_cell;  // each cell's segments, oldest first
    AxonIndex touched;     // by any synapse
    AxonIndex conducting;  // by a connected one
    Ints loaded;           // the segments that the job brought, in its order

private:
    struct alignas(64) Block {
        int32_t births = 0;  // the next segment's `born`
        Ints destroyed;
    };

    int place(int cell, int born) {
        Ints& own = on_cell.at(cell);
        const int id = segments.allocate(layer_.block_of_cell(cell), cell);
        own.push_back(id);
        segments[id] = {cell, 0, born, NEVER, {}};
        if (dates_segments_) segments.row(id)[segments.width() - 1] = layer_.now;
        return id;
    }

    void append(int id, Synapse synapse) {
        segments[id].synapses.push_back(synapse);
        if (new_synapse_row_.empty()) return;
        Vector<double>& rows = segments.synapse_rows(id);
        rows.append(new_synapse_row_.begin(), new_synapse_row_.end());
        if (dates_synapses_) rows.back() = layer_.now;
    }

    // zone_storage.h has these.
    SETTING_UP void load(const Reader& job);
    SETTING_UP void restore(const Reader& in);
    SETTING_UP void restore_waiting(const Reader& in);
    SETTING_UP void count_births_from(int first);
    Ints in_stored_order() const;

    const Layer& layer_;
    // A row with variables that decay ends with the step at which they were last brought up to date.
    const bool dates_segments_, dates_synapses_;
    const float lowest_connected_;
    const Vector<double> new_synapse_row_;
    Vector<Block> blocks_;
};

}  // namespace dendritic
