// The `htm` rule's choice of the cells that learn, shortly after a column starts to fire. The functions that
// take a Place are the variables, constants and hooks of htm.toml.

// The segments of one dendrite that are in a plateau, or just were.
inline Vector<Place> plateaus(Place dendrite) {
    Vector<Place> found;
    for (const Place segment : rule->segments_of(dendrite))
        if (had_plateau(segment)) found.push_back(segment);
    return found;
}

// The segment of `cells` that heard most of the last volley, if any heard enough.
inline std::optional<Place> best_matching(ZoneName zone, const Ints& cells) {
    std::optional<Place> best;
    for (const int cell : cells)
        for (const Place segment : rule->segments_of({zone, cell})) {
            if (!is_tagged(segment) || overlap(segment) < min_threshold(segment)) continue;
            if (!best || overlap(segment) > overlap(*best)) best = segment;
        }
    return best;
}

inline int burst_winner(const Ints& cells) {
    // Feedback picks the cell only at the start of a sequence. Later it would merge basal contexts.
    const ZoneName zone = rule->has_offers(BASAL) || !rule->has_offers(APICAL) ? BASAL : APICAL;
    if (const auto segment = best_matching(zone, cells)) return rule->cell_of(*segment);

    const auto load_then_chance = [](int cell) {
        const int load = rule->segment_count({BASAL, cell}) + rule->segment_count({APICAL, cell});
        return std::pair(load, draw(layer->seed, Purpose::WINNER, cell, int(activations({BASAL, cell}))));
    };
    return *std::min_element(cells.begin(), cells.end(),
                             [&](int a, int b) { return load_then_chance(a) < load_then_chance(b); });
}

inline void teach(Place dendrite, bool may_start) {
    const Vector<Place> correct = plateaus(dendrite);
    for (const Place segment : correct) on_reinforce(segment);
    if (!correct.empty() || !may_start) return;
    if (const auto segment = best_matching(dendrite.zone, Ints(1, dendrite.cell))) on_reinforce(*segment);
    else on_recruit(dendrite);
}

// A plateau followed by a spike makes a winner. A burst picks one.
inline void on_decision(Place column) {
    Ints spiked, winners;
    const int first = layer->column_of(column.cell) * layer->cells_per_column;
    for (int cell = first; cell < first + layer->cells_per_column; ++cell) {
        if (last_bap({BASAL, cell}) < fired(column)) continue;
        spiked.push_back(cell);
        if (!plateaus({BASAL, cell}).empty() || !plateaus({APICAL, cell}).empty()) winners.push_back(cell);
    }
    if (winners.empty() && !spiked.empty()) winners.push_back(burst_winner(spiked));

    for (const int cell : winners) {
        const Place basal{BASAL, cell}, apical{APICAL, cell};
        const int spike = int(last_bap(basal));
        rule->record_winner(spike, cell);
        // The mark travels with the spike.
        rule->schedule(Hook::on_mark, Place::of_axon(BASAL, cell), spike + rule->axon_delay(BASAL) - layer->now);
        if (!rule->learning) continue;
        // A cell that its basal context did not predict may yet be replaced, so it starts no apical segment.
        if (rule->has_offers(APICAL)) teach(apical, !rule->has_offers(BASAL) || !plateaus(basal).empty());
        teach(basal, true);
    }
}
