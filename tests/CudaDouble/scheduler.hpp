// Runs a launch: one group after another, and a group's warps one after another from barrier to barrier.
#pragma once
#include <atomic>
#include <climits>

#include "warp.hpp"

// What a test may ask for, on its own host thread. tests/Support/CudaDouble.cs has the same layout, and explains each.
struct Settings {
    int32_t countsAccesses, thinning, removedBarrier;
};

class Scheduler {
public:
    Scheduler(const Program& program, char* parameters, int groups, int threads, const Settings& settings)
        : launch{program, parameters, {++launches << LaunchShift, 0, 0}, {}, settings.countsAccesses != 0,
              std::vector<char>(program.bytes[Shared]), std::vector<Touches>(program.bytes[Shared] / 4 + 1)},
          groups(groups), threads(threads), thinning(std::max(settings.thinning, 1)),
          warps((threads + WarpSize - 1) / WarpSize), local(warps.size() * WarpSize * program.bytes[Local]) {
        registers.resize(std::max(registers.size(), warps.size() * program.registers));
        for (int at = 0, barriers = 0; at < std::ssize(program.code); at++)
            if (program.code[at].kind == Instruction::Barrier && ++barriers == settings.removedBarrier) removed = at;
    }

    // A thinned launch runs only a share of its groups, from the middle, and scales its counts up.
    Counts run() {
        int count = std::max(groups / thinning, std::min(groups, FewestThinned)), first = (groups - count) / 2;
        launch.clock.phase = launch.clock.launch;
        for (int group = first; group < first + count; group++) runGroup(group);
        for (auto total : AccessCounts) launch.counts.*total = launch.counts.*total * groups / count;
        launch.counts.mostInstructions = launch.counts.mostInstructions * groups / count;
        return launch.counts;
    }

private:
    static constexpr int FewestThinned = 16;
    static inline std::atomic<Stamp> launches;
    static inline thread_local std::vector<Lanes> registers;

    Launch launch;
    int groups, threads, thinning, removed = -1;
    std::vector<Warp> warps;
    std::vector<char> local;

    void runGroup(int group) {
        launch.clock.group = launch.clock.phase += Phase;
        // All ones are NaN, so that a read of what was never written shows.
        std::fill(launch.shared.begin(), launch.shared.end(), -1);
        for (size_t i = 0; i < warps.size(); i++) start(warps[i], i, group);
        while (true) {
            for (Warp& warp : warps) runWarp(warp, group);
            if (std::ranges::all_of(warps, [](const Warp& warp) { return warp.live == 0; })) return;
            for (Warp& warp : warps) {
                int lanes = std::min(threads - warp.firstThread, WarpSize);
                if (std::popcount(warp.waiting) != lanes
                    || std::count(&warp.next[0], &warp.next[0] + lanes, warps[0].next[0]) != lanes)
                    throw Fault("a divergent barrier, which not all threads of group " + std::to_string(group) + " reach");
                warp.waiting = 0;
            }
            launch.clock.phase += Phase;
        }
    }

    void start(Warp& warp, int index, int group) {
        const Program& program = launch.program;
        int first = index * WarpSize;
        warp = {&launch, &registers[index * program.registers], local.data() + first * program.bytes[Local], first,
            ~0u >> std::max(first + WarpSize - threads, 0), 0, 0, {}};
        for (int lane = 0; lane < WarpSize; lane++) {
            warp.registers[LaneIndex][lane] = lane;
            warp.registers[ThreadIndex][lane] = first + lane;
        }
        warp.registers[GroupSize].fill(threads);
        warp.registers[GroupIndex].fill(group);
        warp.registers[GroupCount].fill(groups);
    }

    // The lanes that are furthest behind go first, so that those which a branch has parted meet again.
    void runWarp(Warp& warp, int group) {
        while (uint32_t ready = warp.live & ~warp.waiting) {
            int at = INT_MAX, others = INT_MAX;
            uint32_t lanes = 0;
            forEach(ready, [&](int lane) { at = std::min(at, warp.next[lane]); });
            forEach(ready, [&](int lane) {
                if (warp.next[lane] == at) lanes |= 1u << lane;
                else others = std::min(others, warp.next[lane]);
            });
            try {
                runTogether(warp, lanes, at, others);
            } catch (const Fault& fault) {
                throw Fault(fault.what() + (", in group " + std::to_string(group)) + " at " + launch.program.code[at].text);
            }
        }
    }

    // Until these lanes part, stop, or catch up with others.
    void runTogether(Warp& warp, uint32_t lanes, int& at, int others) {
        while (at < others) {
            const Instruction& instruction = launch.program.code[at];
            uint32_t taken = warp.active = lanes & guard(warp, instruction);
            launch.counts.mostInstructions += std::popcount(lanes);
            if (instruction.kind == Instruction::Compute || taken == 0 || at == removed) {
                if (instruction.operation) instruction.operation(warp, instruction);
                at++;
            } else if (instruction.kind == Instruction::Branch && taken == lanes && instruction.operands.empty()) {
                at = instruction.targets[0];
            } else {
                forEach(lanes, [&](int lane) { warp.next[lane] = at + 1; });
                if (instruction.kind == Instruction::Return) warp.live &= ~taken;
                else if (instruction.kind == Instruction::Barrier) warp.waiting |= taken;
                else forEach(taken, [&](int lane) { warp.next[lane] = target(warp, instruction, lane); });
                return;
            }
        }
        forEach(lanes, [&](int lane) { warp.next[lane] = at; });
    }

    static uint32_t guard(const Warp& warp, const Instruction& instruction) {
        if (!instruction.isGuarded) return ~0u;
        const Lanes& predicate = warp[instruction.guard];
        uint64_t set = 0;
        for (uint64_t lane = 0; lane < WarpSize; lane++) set |= (predicate[lane] & 1) << lane;
        return instruction.isGuardInverted ? ~set : set;
    }

    static int target(const Warp& warp, const Instruction& branch, int lane) {
        uint32_t index = branch.operands.empty() ? 0 : warp[branch.operands[0]][lane];
        return index < branch.targets.size() ? branch.targets[index] : throw Fault("a branch out of bounds");
    }

    template <class Visit> static void forEach(uint32_t lanes, Visit visit) {
        for (; lanes != 0; lanes &= lanes - 1) visit(std::countr_zero(lanes));
    }
};
