// The kernel's entry points, and its talk with the process that started it (see process.py).
#include <sys/resource.h>

#include <csignal>
#include <cstdarg>

#include "io/zone_storage.h"
#include "stepping/epochs.h"
#include "support/setting_up.h"
#include "synapses/rule_actions.h"

namespace dendritic {
namespace {

constexpr double PROGRESS_PERIOD = 0.05;  // seconds

Bindings bindings;
// They last as long as the program.
Simulation* simulation;
Epochs* epochs;
bool brian_takes_part;  // in each step
int first, last;        // of Brian2's steps
int until;              // the first step that has not been ordered
bool is_brief;          // the order is one of many short ones, whose reports must cost little
double ordered, reported;

// Decaying conductances would otherwise end as denormal numbers, which are many times slower.
void flush_denormals() {
#if defined(__SSE__)
    __builtin_ia32_ldmxcsr(__builtin_ia32_stmxcsr() | 0x8040);
#endif
}

double peak_bytes() {
    // On Linux getrusage would count the memory of the parent that this process was forked from.
    double kilobytes = 0;
    if (std::FILE* const status = std::fopen("/proc/self/status", "r")) {
        for (char line[256]; std::fgets(line, sizeof line, status);) std::sscanf(line, "VmHWM: %lf", &kilobytes);
        std::fclose(status);
    }
    if (kilobytes) return 1024 * kilobytes;
    rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

void end_line() {
    std::putchar('\n');
    if (std::fflush(stdout)) std::_Exit(int(Exit::FAILED));  // nobody is waiting for the result
    reported = wall_seconds();
}

void report_progress() {
    if (wall_seconds() - reported < PROGRESS_PERIOD) return;
    std::printf("step %d", Layer::now);
    end_line();
}

// With the seconds that the order took, the most memory so far, and the plateaus that are still going on.
// A brief one has only the seconds, and leaves stability to the step loop's own checks.
void report_done() {
    if (!is_brief) simulation->check_stability();
    simulation->logs.flush();
    const double seconds = wall_seconds() - ordered;
    std::printf("done %.9f %.0f", seconds, is_brief ? 0 : peak_bytes());
    for (const int number : is_brief ? Ints() : simulation->compartments.open_plateaus()) std::printf(" %d", number);
    end_line();
}

// Carries out orders until there are steps to run. Returns false if there will be none, as the input has ended.
bool take_orders() {
    for (;; report_done()) {
        char order[16];
        int words = 0;
        epochs->threads.idle([&] { words = std::scanf("%15s %d", order, &until); });
        if (words != 2) return false;
        ordered = reported = wall_seconds();
        is_brief = Name(order) == "run_briefly";
        simulation->stimuli.renew();
        simulation->probes.renew();
        if (Name(order) == "catch_up") simulation->catch_up();
        if (Name(order) == "save") {
            Writer out("state");
            simulation->save(out);
        }
        if (until > Layer::now) return true;
    }
}

}  // namespace

void stop(Exit code, const char* reason, ...) {
    flockfile(stdout);  // for good, so that only one thread has its say
    std::printf("stopped %d ", Layer::now);
    std::va_list values;
    va_start(values, reason);
    std::vprintf(reason, values);
    va_end(values);
    end_line();
    std::_Exit(int(code));
}

void bind(const char* group, const char* name, Real* values, int size) {
    bindings.reals.push_back({group, name, Name(group) + "." + name, values, size});
}

void bind(const char* group, const char* name, int32_t* values, int) {
    bindings.integers.push_back({Name(group) + ":" + name, values});
}

void start(const char* directory) {
    flush_denormals();             // before the helpers start, so that they inherit the setting
    std::signal(SIGINT, SIG_IGN);  // Ctrl-C is for the process that started this one
    std::set_new_handler([] { stop(Exit::FAILED, "out of memory"); });
    File::folder = directory;
    {
        const Reader job("job");
        first = job.integer("first_step");
        last = job.integer("last_step");
        brian_takes_part = job.integer("brian_takes_part");
        simulation = new Simulation(job, bindings);
        epochs = new Epochs(*simulation, job);
    }
    if (!take_orders()) std::_Exit(0);
}

double time_step() { return simulation->layer.dt; }
int first_step() { return first; }
int last_step() { return last; }

// Where Brian2 has nothing to do within a step, its first call runs all of them.
double integrate(double) {
    if (brian_takes_part) {
        epochs->begin_brians_step();
        return 0;
    }
    do {
        for (; Layer::now < until; report_progress()) epochs->run(until);
        report_done();
    } while (take_orders());
    std::_Exit(0);
}

// Brian2 writes what its monitors hold if the orders end at its own last step.
double exchange(double) {
    epochs->end_brians_step();
    if (Layer::now < until) report_progress();
    else if (report_done(); !take_orders() && Layer::now != last) std::_Exit(0);
    return 0;
}

double uniform_draw(int site, int64_t member) {
    return uniform(simulation->layer.seed, Purpose::CODE, Layer::now, site, member);
}

double normal_draw(int site, int64_t member) {
    return gaussian(simulation->layer.seed, Purpose::CODE, Layer::now, site, member);
}

}  // namespace dendritic
