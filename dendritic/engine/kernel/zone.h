// The segments and synapses of one dendritic zone. Memory follows what exists.
#pragma once

#include "layer.h"

namespace dendritic {

struct Synapse {
    int32_t axon;
    float permanence;
};

struct Segment {
    int32_t cell = -1;        // -1 once it has been destroyed
    int32_t compartment = 0;  // 0 while it is at rest, and so has no voltage of its own
    int32_t born = 0;         // how many segments the zone had made before
    int32_t last_used = NEVER;
    std::vector<Synapse> synapses;  // oldest first
};

// A rule's variables for many items, a row for each.
class Rows {
public:
    explicit Rows(std::vector<double> initial = {}) : initial_(std::move(initial)), width_(initial_.size()) {}

    double* operator[](size_t row) { return values.data() + row * width_; }
    const double* operator[](size_t row) const { return values.data() + row * width_; }
    size_t width() const { return width_; }

    void append(size_t rows = 1) {
        for (size_t row = 0; row < rows && width_; ++row) values.insert(values.end(), initial_.begin(), initial_.end());
    }
    void reset(size_t row) { std::copy(initial_.begin(), initial_.end(), (*this)[row]); }

    std::vector<double> values;

private:
    std::vector<double> initial_;
    size_t width_;
};

class Zone {
public:
    Zone(const Layer& layer, const Reader& job, std::string zone_name)
        : name(std::move(zone_name)),
          on_cell(layer.cells),
          touched(job.integer(name + ":axons")),
          conducting(touched.size()),
          segment_rows(job.array<double>("rule.initial.segment")),
          layer_(layer),
          dates_segments_(job.integer("rule.is_dated.segment")),
          dates_synapses_(job.integer("rule.is_dated.synapse")),
          lowest_connected_(job.number("lowest_connected")),
          new_synapse_row_(job.array<double>("rule.initial.synapse")) {
        const Ints cells = job.array<int32_t>(name + ":cell"), sizes = job.array<int32_t>(name + ":size");
        const Ints axon = job.array<int32_t>(name + ":axon");
        const auto permanence = job.array<float>(name + ":permanence");
        for (size_t i = 0, k = 0; i < cells.size(); ++i) {
            const int id = create(cells[i]);
            segments[id].synapses.reserve(sizes.at(i));
            for (int n = 0; n < sizes[i]; ++n, ++k) add(id, axon.at(k), permanence.at(k));
        }
        if (job.has(name + ":born")) restore(job);
    }

    int create(int cell) {
        if (free_.empty()) {
            free_.push_back(segments.size());
            segments.emplace_back();
            segment_rows.append();
            if (!new_synapse_row_.empty()) synapse_rows_.emplace_back();
        }
        const int id = free_.back();
        free_.pop_back();
        segments[id].cell = cell;
        segments[id].born = births_++;
        if (dates_segments_) segment_rows[id][segment_rows.width() - 1] = layer_.now;
        on_cell.at(cell).push_back(id);
        return id;
    }

    void destroy(int id) {
        while (!segments[id].synapses.empty()) remove(id, segments[id].synapses.size() - 1);
        erase(on_cell[segments[id].cell], id);
        segments[id] = {};
        segment_rows.reset(id);
        free_.push_back(id);
    }

    void add(int id, int axon, float permanence) {
        insert(touched.at(axon), id);
        segments[id].synapses.push_back({axon, permanence});
        if (!new_synapse_row_.empty())
            synapse_rows_[id].insert(synapse_rows_[id].end(), new_synapse_row_.begin(), new_synapse_row_.end());
        if (dates_synapses_) synapse_rows_[id].back() = layer_.now;
        if (permanence >= lowest_connected_) insert(conducting[axon], id);
    }

    // The axons' lists lie far apart, so they are fetched together.
    void add(int id, const Ints& axons, float permanence) {
        for (const int axon : axons) __builtin_prefetch(&touched[axon]);
        for (const int axon : axons) __builtin_prefetch(touched[axon].data() + touched[axon].size() / 2);
        for (const int axon : axons) add(id, axon, permanence);
    }

    void remove(int id, int position) {
        std::vector<Synapse>& synapses = segments[id].synapses;
        const Synapse synapse = synapses[position];
        if (synapse.permanence >= lowest_connected_) erase(conducting[synapse.axon], id);
        erase(touched[synapse.axon], id);
        synapses.erase(synapses.begin() + position);
        if (const size_t width = new_synapse_row_.size()) {
            const auto row = synapse_rows_[id].begin() + position * width;
            synapse_rows_[id].erase(row, row + width);
        }
    }

    // A permanence stays from 0 to 1, and decides whether its synapse conducts.
    void set_permanence(int id, int position, float permanence) {
        Synapse& synapse = segments[id].synapses[position];
        permanence = permanence > 0 ? std::min(permanence, 1.f) : 0;
        const bool did_conduct = synapse.permanence >= lowest_connected_, conducts = permanence >= lowest_connected_;
        if (conducts && !did_conduct) insert(conducting[synapse.axon], id);
        if (did_conduct && !conducts) erase(conducting[synapse.axon], id);
        synapse.permanence = permanence;
    }

    // The position on a segment of an axon's first synapse after `after`, or -1.
    int position_of(int id, int axon, int after = -1) const {
        const std::vector<Synapse>& synapses = segments[id].synapses;
        for (size_t position = after + 1; position < synapses.size(); ++position)
            if (synapses[position].axon == axon) return position;
        return -1;
    }

    bool conducts(int id, int position) const {
        return segments[id].synapses[position].permanence >= lowest_connected_;
    }
    double* synapse_row(int id, int position) { return synapse_rows_[id].data() + position * new_synapse_row_.size(); }

    // The segments in the order of a stored connectome, which is how they are numbered on loading.
    Ints in_stored_order() const {
        Ints ids;
        for (const Ints& own : on_cell) ids.insert(ids.end(), own.begin(), own.end());
        return ids;
    }

    void save(Writer& out) const {
        const Ints ids = in_stored_order();
        const auto put = [&](const char* key, auto get) {
            Ints values;
            for (const int id : ids) values.push_back(get(segments[id]));
            out.put(name + key, values);
        };
        put(":cell", [](const Segment& segment) { return segment.cell; });
        put(":size", [](const Segment& segment) { return segment.synapses.size(); });
        put(":born", [](const Segment& segment) { return segment.born; });
        put(":last_used", [](const Segment& segment) { return segment.last_used; });
        put(":compartment", [](const Segment& segment) { return segment.compartment; });
        out.put(name + ":births", Ints{births_});
        out.put(name + ":axon", of_synapses(ids, &Synapse::axon));
        out.put(name + ":permanence", of_synapses(ids, &Synapse::permanence));
        std::vector<double> by_segment, by_synapse;
        for (const int id : ids) {
            by_segment.insert(by_segment.end(), segment_rows[id], segment_rows[id] + segment_rows.width());
            if (!new_synapse_row_.empty())
                by_synapse.insert(by_synapse.end(), synapse_rows_[id].begin(), synapse_rows_[id].end());
        }
        out.put("rule." + name + ".segment", by_segment);
        out.put("rule." + name + ".synapse", by_synapse);
    }

    const std::string name;
    std::vector<Segment> segments;
    std::vector<Ints> on_cell;     // each cell's segments, oldest first
    std::vector<Ints> touched;     // the segments on which each axon has a synapse
    std::vector<Ints> conducting;  // those on which it is connected
    Rows segment_rows;             // apart from the segments, as every arriving spike may walk through them

private:
    void restore(const Reader& in) {
        const auto fill = [&](const char* key, int32_t Segment::* member) {
            const Ints values = in.array<int32_t>(name + key);
            for (size_t id = 0; id < segments.size(); ++id) segments[id].*member = values.at(id);
        };
        fill(":born", &Segment::born);
        fill(":last_used", &Segment::last_used);
        fill(":compartment", &Segment::compartment);
        births_ = in.integer(name + ":births");
        in.restore("rule." + name + ".segment", segment_rows.values);
        const auto by_synapse = in.array<double>("rule." + name + ".synapse");
        size_t next = 0;
        for (std::vector<double>& rows : synapse_rows_)
            for (double& value : rows) value = by_synapse.at(next++);
    }

    // Kept in the order of a stored connectome, so that a resumed run does everything in the same order.
    void insert(Ints& ids, int id) const {
        const auto before = [&](int a, int b) {
            return std::pair(segments[a].cell, segments[a].born) < std::pair(segments[b].cell, segments[b].born);
        };
        if (ids.empty() || !before(id, ids.back())) ids.push_back(id);
        else ids.insert(std::upper_bound(ids.begin(), ids.end(), id, before), id);
    }

    static void erase(Ints& ids, int id) { ids.erase(std::find(ids.begin(), ids.end(), id)); }

    template <class T>
    std::vector<T> of_synapses(const Ints& ids, T Synapse::* member) const {
        size_t count = 0;
        for (const Segment& segment : segments) count += segment.synapses.size();
        std::vector<T> values;
        values.reserve(count);
        for (const int id : ids)
            for (const Synapse& synapse : segments[id].synapses) values.push_back(synapse.*member);
        return values;
    }

    const Layer& layer_;
    // A row with variables that decay ends with the step at which they were last brought up to date.
    const bool dates_segments_, dates_synapses_;
    const float lowest_connected_;
    const std::vector<double> new_synapse_row_;
    std::vector<std::vector<double>> synapse_rows_;
    Ints free_;
    int32_t births_ = 0;
};

}  // namespace dendritic
