// The state of a launch and of its warps, and the one door through which they reach memory.
#pragma once
#include <bit>

#include "memory.hpp"
#include "program.hpp"

struct Launch {
    const Program& program;
    char* parameters;
    Clock clock;
    Counts counts = {};
    bool countsAccesses;
    std::vector<char> shared;
    std::vector<Touches> sharedTouches;
    std::shared_ptr<Allocation> recent = nullptr;
};

enum class Access { Read, Write, Atomic };

struct Warp {
    Launch* launch;
    Lanes* registers;
    char* local;
    int firstThread;

    // Masks of lanes: those that have not returned, those at a barrier, and those that take the present instruction.
    uint32_t live, waiting, active;
    std::array<int, WarpSize> next;

    const Lanes& operator[](int operand) const { return operand < 0 ? launch->program.constants[~operand] : registers[operand]; }

    void set(int target, const Lanes& values) {
        Lanes& old = registers[target];
        if (active == ~0u) old = values;
        else for (uint64_t lane = 0; lane < WarpSize; lane++) old[lane] = uint64_t{active} >> lane & 1 ? values[lane] : old[lane];
    }

    // Checks each active lane's address, records the touch, and hands the bytes to `use`.
    template <Access access, class Use> void reach(const Instruction& instruction, int size, Use use) {
        const Lanes addresses = (*this)[instruction.operands[0]];
        uint64_t global[WarpSize], shared[WarpSize];
        uint32_t sharing = 0;
        int globals = 0;
        for (uint32_t rest = active; rest != 0; rest &= rest - 1) {
            int lane = std::countr_zero(rest);
            uint64_t address = addresses[lane] + instruction.offset;
            auto space = static_cast<Space>(address >> 56);
            if (space >= Generic || (instruction.space != Generic && instruction.space != space))
                throw Fault("an address out of bounds, in another kind of memory");
            uint64_t at = space == Global ? locateGlobal(address, size) : locateVariable(address, size);
            if ((at & (size - 1)) != 0) throw Fault("a misaligned address");
            if (space == Global) {
                Allocation& block = *launch->recent;
                launch->counts.globalBytes += 4 * touch<access>(launch->clock, block.touches.data + at / 4, size, lane);
                global[globals++] = address;
                use(lane, block.bytes.data + at);
            } else if (space == Shared) {
                Clock own = {launch->clock.group, launch->clock.group, launch->clock.phase};
                touch<access>(own, &launch->sharedTouches[at / 4], size, lane);
                shared[lane] = at;
                sharing |= 1u << lane;
                use(lane, &launch->shared[at]);
            } else {
                use(lane, space == Local ? local + lane * launch->program.bytes[Local] + at : launch->parameters + at);
            }
        }
        if (launch->countsAccesses && globals > 0) countSectors(launch->counts, global, globals, size);
        if (launch->countsAccesses && sharing != 0) countWavefronts(launch->counts, shared, sharing, size);
    }

    uint64_t locateVariable(uint64_t address, int size) const {
        uint64_t index = address >> 48 & 0xff, at = (address & 0xffff'ffff'ffff) - VariableMiddle;
        const auto& variables = launch->program.variables;
        if (index >= variables.size() || at >= variables[index].size || at + size > variables[index].size)
            throw Fault("an address out of bounds, beyond its variable");
        return variables[index].start + at;
    }

private:
    uint64_t locateGlobal(uint64_t address, int size) {
        auto& block = launch->recent;
        if (!block || !block->holds(address, size)) {
            block = allocations.find(address);
            if (!block || !block->holds(address, size)) throw Fault("an address out of bounds, in no allocation");
            if (block->context != launch->program.context) throw Fault("an address of another context");
        }
        return address - block->start();
    }

    // Atomic operations do not race each other, so they count as reads.
    template <Access access> int touch(const Clock& clock, Touches* words, int size, int lane) {
        Stamp now = clock.phase | (firstThread + lane);
        int fresh = 0;
        for (int i = 0; 4 * i < size; i++)
            fresh += access == Access::Write ? clock.write(words[i], now) : clock.read(words[i], now);
        return fresh;
    }
};
