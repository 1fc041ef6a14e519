// The wiring: whom a spike reaches, and with what efficacy. What it does there is the projection's `on_pre`.
#pragma once

#include "synapses/rule.h"

namespace dendritic {

// Depression and facilitation of each source's synapses, as in Tsodyks, Pawelzik and Markram's model.
class ShortTermPlasticity {
public:
    SETTING_UP ShortTermPlasticity(const Layer& layer, const Reader& job, Name key)
        : layer_(layer),
          key_(key),
          utilisation_(job.number(key_ + ":utilisation")),
          tau_depression_(job.number(key_ + ":tau_depression")),
          tau_facilitation_(job.number(key_ + ":tau_facilitation")) {
        if (tau_depression_ == 0 && tau_facilitation_ == 0) return;
        Vector<double> first;
        for (int source = job.integer(key_ + ":sources"); source--;) first.append(RESTED, RESTED + ROW);
        job.restore(key_ + ":release", first);
        size_ = first.size();
        rows_ = new double[size_];  // and not a vector, so that aligned_arrays.cpp places it
        std::memcpy(rows_, first.data(), size_ * sizeof(double));
    }

    // The release by a spike that arrives now, over that at a rested synapse.
    double efficacy(int source) {
        if (!rows_) return 1;
        double &last = row(source)[0], &available = row(source)[1], &used = row(source)[2];
        const auto left = [&](double tau) { return tau > 0 ? std::exp((last - layer_.now) * layer_.dt / tau) : 0; };
        available = 1 - (1 - available) * left(tau_depression_);
        used *= left(tau_facilitation_);
        used += utilisation_ * (1 - used);
        const double released = used * available;
        available -= released;
        last = layer_.now;
        return released / utilisation_;
    }

    PREFETCHING void prefetch(int source) const {
        if (!rows_) return;
        fetch(row(source));
        fetch(row(source + 1) - 1);  // a row can straddle two lines
    }

    void save(Writer& out) const {
        if (rows_) out.put(key_ + ":release", rows_, size_);
    }

private:
    // A source's row: its last arrival, and the shares of its resources that are available and in use.
    static constexpr int ROW = 3;
    static constexpr double RESTED[ROW] = {NEVER, 1, 0};

    double* row(int source) const { return rows_ + source * ROW; }

    const Layer& layer_;
    const Name key_;
    const double utilisation_, tau_depression_, tau_facilitation_;
    double* rows_ = nullptr;  // none if the synapses neither depress nor facilitate
    int size_ = 0;
};

class Projection {
public:
    SETTING_UP Projection(const Layer& layer, const Reader& job, Name name, const EventCode& code)
        : delay(job.integer("projections." + name + ":delay")),
          layer_(layer),
          key_("projections." + name),
          code_(code.of_projection(name)),
          failure_(job.number(key_ + ":failure") * DRAW_RANGE),
          short_term_(layer, job, key_) {}

    // What a spike will need lies far from all else, and can be fetched while it is under way.
    virtual void prefetch(int source) const { short_term_.prefetch(source); }
    virtual void depart(int source) { prefetch(source); }
    void arrive(int source, double weight) { transmit(source, weight * short_term_.efficacy(source)); }
    virtual void save(Writer& out) const { short_term_.save(out); }

    const int delay;

protected:
    virtual void transmit(int source, Real efficacy) = 0;

    template <class... Keys>
    bool fails(Keys... keys) const {
        return failure_ > 0 && draw(layer_.seed, Purpose::FAILURE, layer_.now, keys...) < failure_;
    }

    const Layer& layer_;
    const Name key_;
    const EventCode::Arrival code_;

private:
    const double failure_;
    ShortTermPlasticity short_term_;
};

// Synapses that never change. They are drawn again for each spike, and so take no memory.
class FixedProjection : public Projection {
public:
    using Receiver = Callback<void(int member, Real efficacy)>;

    // `before`, if any, is told of each target, before `on_pre` changes it.
    SETTING_UP FixedProjection(const Layer& layer, const Reader& job, Name name, const EventCode& code,
                               const Receiver* before)
        : Projection(layer, job, name, code),
          before_(before),
          stream_(job.integer(key_ + ":stream")),
          sources_in_unit_(job.integer(key_ + ":sources_in_unit")),
          targets_in_unit_(job.integer(key_ + ":targets_in_unit")),
          log_miss_(std::log1p(-job.number(key_ + ":probability"))),
          is_dense_(sources_in_unit_ == job.integer(key_ + ":sources") && !layer.is_divided()) {}

    void depart(int source) override {
        prefetch(source);
        if (is_dense_) check_for_runaway();
    }

private:
    // Cells that excite each other all to all can fire without end, at a cost that no run would outlast.
    void check_for_runaway() {
        constexpr double WINDOW = 0.02, SHORTEST = 0.005, HIGH_RATE = 200, MOST_EVENTS = 1 << 27;  // in SI units
        if ((layer_.now - counted_from_) * layer_.dt > WINDOW) counted_from_ = layer_.now, spikes_ = 0;
        const double events = ++spikes_ * double(targets_in_unit_) * -std::expm1(log_miss_);
        const double seconds = std::max(SHORTEST, (layer_.now - counted_from_) * layer_.dt);
        if (events <= MOST_EVENTS || spikes_ < 2 * sources_in_unit_ || spikes_ < HIGH_RATE * seconds * sources_in_unit_)
            return;
        stop(Exit::FAILED,
             "activity ran away, as the sources of %s fire at over 200 Hz and each reaches %ld targets. Weaken that "
             "projection, or add inhibition",
             key_.c_str(), std::lround(events / spikes_));
    }

    // A source can reach the targets of its own unit: its cell, its column or the whole layer.
    void transmit(int source, Real efficacy) override {
        const int first = source / sources_in_unit_ * targets_in_unit_;
        thread_local Ints targets;
        targets.clear();
        for (double k = gap(source, 0); k < targets_in_unit_; k += 1 + gap(source, int(k) + 1))
            if (!fails(stream_, source, int(k))) targets.push_back(first + int(k));
        if (before_)
            for (const int target : targets) (*before_)(target, efficacy);
        if (code_.on_pre) code_.on_pre(source, targets.data(), targets.size(), efficacy, 1);
    }

    // How many candidates are passed over before the next target.
    double gap(int source, int from) const {
        return std::isinf(log_miss_) ? 0 : misses(log_miss_, layer_.seed, Purpose::WIRING, stream_, source, from);
    }

    const Receiver* const before_;
    const int stream_, sources_in_unit_, targets_in_unit_;
    const double log_miss_;
    const bool is_dense_;  // any source can reach any target
    int counted_from_ = NEVER;
    double spikes_ = 0;  // since that step
};

// The learned synapses on the segments of one zone.
class ZoneProjection : public Projection {
public:
    SETTING_UP ZoneProjection(Layer& layer, const Reader& job, Name name, const EventCode& code, ZoneName zone_name,
                              Zone& zone, Compartments& compartments, Events& events, Rule* rule)
        : Projection(layer, job, name, code),
          zone_name_(zone_name),
          zone_(zone),
          compartments_(compartments),
          events_(events),
          rule_(rule),
          weight_(code.weight),
          reads_synapses_(weight_ || code_.reads_permanence),
          alive_(layer.values(job.word("alive"))),
          last_positions_(reads_synapses_ ? zone.conducting.axons() : 0) {}

    void depart(int axon) override {
        Projection::prefetch(axon);
        zone_.conducting.prefetch_place(axon);
        if (rule_ && !layer_.is_divided()) zone_.touched.prefetch_place(axon);
        if (reads_synapses_) fetch(&last_positions_[axon]);
    }
    void prefetch(int axon) const override {
        Projection::prefetch(axon);
        zone_.conducting.prefetch_list(axon);
        if (reads_synapses_) fetch(last_positions_[axon].data());
        if (rule_) rule_->axon_rows[zone_name_].prefetch(axon);
        if (rule_ && !layer_.is_divided()) zone_.touched.prefetch_list(axon);
    }

    // As if so many of a segment's synapses released together.
    void release(int segment, int axon, Real synapses, Real permanence = 1) {
        const int32_t compartment = compartments_.open(zone_name_, segment);
        code_.on_pre(axon, &compartment, 1, synapses, permanence);
    }

    // At an axon's synapses on some segments of one block.
    void release_along(int axon, Branch branch, Real efficacy) {
        thread_local Vector<Place> releasing;
        releasing.clear();
        find_releasing(axon, branch, releasing);
        compartments_.wake_segments(releasing);
        for (const Place& at : releasing)
            release(at.segment, axon, weight_ ? efficacy * weight_(at) : efficacy,
                    reads_synapses_ ? zone_.segments[at.segment].synapses[at.synapse].permanence : 1);
    }

private:
    void transmit(int axon, Real efficacy) override {
        if (rule_) rule_->on_pre(Place::of_axon(zone_name_, axon));
        if (reads_synapses_) last_positions_[axon].resize(zone_.conducting[axon].size());
        if (!layer_.is_divided()) return release_along(axon, {0, zone_.conducting[axon].size()}, efficacy);
        zone_.conducting.each_branch(axon, [&](int block, Branch branch) {
            events_.post(block, {Event::RELEASE, zone_name_, axon, efficacy, branch, nullptr, AxonRows::changes_made});
        });
    }

    // The index may still list a synapse that has just gone or fallen silent.
    void find_releasing(int axon, Branch branch, Vector<Place>& found) {
        const Ints& segments = zone_.conducting[axon];
        for (int k = branch.first; k < branch.last; ++k) fetch(&zone_.segments[segments[k]]);
        for (int k = branch.first; k < branch.last && reads_synapses_; ++k)
            fetch(zone_.segments[segments[k]].synapses.data() + last_positions_[axon][k]);
        for (int k = branch.first, position = -1; k < branch.last; ++k) {
            const int id = segments[k];
            if (reads_synapses_ && (position = position_of(axon, k, position)) < 0) continue;
            const Segment& segment = zone_.segments[id];
            if (segment.is_alive() && alive_[segment.cell] && !fails(zone_name_, axon, k))
                found.push_back({zone_name_, -1, id, position, axon});
        }
    }

    // Of an axon's k-th conducting synapse on its segment, or -1, given that of the one before.
    int position_of(int axon, int k, int before) {
        const Ints& segments = zone_.conducting[axon];
        const int id = segments[k];
        if (k && segments[k - 1] == id) return before < 0 ? -1 : next_conducting(id, axon, before);
        const Vector<Synapse>& synapses = zone_.segments[id].synapses;
        uint8_t& last = last_positions_[axon][k];
        const bool is_alone = k + 1 == segments.size() || segments[k + 1] != id;
        if (is_alone && last < synapses.size() && synapses[last].axon == axon && zone_.conducts(id, last)) return last;
        const int position = next_conducting(id, axon, -1);
        last = position;
        return position;
    }

    int next_conducting(int id, int axon, int position) const {
        do position = zone_.position_of(id, axon, position);
        while (position >= 0 && !zone_.conducts(id, position));
        return position;
    }

    const ZoneName zone_name_;
    Zone& zone_;
    Compartments& compartments_;
    Events& events_;
    Rule* const rule_;
    double (*const weight_)(Place);
    const bool reads_synapses_;  // so that each release has to find its own
    const Real* const alive_;
    // Beside each axon's list: where on each segment its synapse was last found. This guess saves most searches.
    Vector<Vector<uint8_t>> last_positions_;
};

// The learned synapses of the afferents, on one member in each column.
class FieldProjection : public Projection {
public:
    SETTING_UP FieldProjection(const Layer& layer, const Reader& job, Name name, const EventCode& code, CatchUp wake)
        : Projection(layer, job, name, code),
          wake_(wake),
          permanence_(job.array<float>("field_permanence")),
          last_spike_(permanence_.size() / layer.columns, NEVER),
          lowest_connected_(std::max(0.0, job.number("lowest_connected"))) {
        job.restore("last_afferent_spike", last_spike_);
    }

    // Run `on_post` for the synapses of the members that have just fired.
    void learn(const Ints& fired) {
        if (!code_.on_post) return;
        for (const int column : fired)
            for (int afferent = 0; afferent < last_spike_.size(); ++afferent) {
                float& permanence = permanence_[afferent * layer_.columns + column];
                if (permanence < 0) continue;
                code_.on_post(permanence, last_spike_[afferent]);
                permanence = std::clamp(permanence, 0.f, 1.f);
            }
    }

    void save(Writer& out) const override {
        Projection::save(out);
        out.put("field_permanence", permanence_);
        out.put("last_afferent_spike", last_spike_);
    }

private:
    static constexpr int NOT_A_ZONE = APICAL + 1;  // keeps its draws apart from theirs

    void transmit(int afferent, Real efficacy) override {
        const float* const permanence = &permanence_[afferent * layer_.columns];
        targets_.resize(layer_.columns);
        int count = 0;
        for (int column = 0; column < layer_.columns; ++column) {
            targets_[count] = column;  // kept only if it is counted, as a branch here could not be predicted
            count += !fails(NOT_A_ZONE, afferent, column) && permanence[column] >= lowest_connected_;
        }
        for (int k = 0; k < count && wake_.is_needed(); ++k) wake_(targets_[k]);
        code_.on_pre(afferent, targets_.data(), count, efficacy, 1);
        last_spike_[afferent] = layer_.now;
    }

    const CatchUp wake_;
    Vector<float> permanence_;  // a row for each afferent; negative where there is no potential synapse
    Ints last_spike_, targets_;
    const float lowest_connected_;
};

}  // namespace dendritic
