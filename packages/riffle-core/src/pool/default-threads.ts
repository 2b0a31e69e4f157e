import { readFileSync } from 'node:fs'
import { availableParallelism, totalmem } from 'node:os'
import { posix } from 'node:path'
import { allocatedMiBOf, type Cost } from '../cost.js'

export interface Machine {
  cores: number
  memoryBytes: number
  /** The text of a file, or undefined if it cannot be read. */
  read(path: string): string | undefined
}

const THREAD_OVERHEAD_MIB = 20

/** One thread a core, within a container's CPU quota, and together within half of its memory. */
export function defaultThreads(cost: Cost, machine: Machine = thisMachine()): number {
  const byMemory = machine.memoryBytes / 2 ** 20 / 2 / (allocatedMiBOf(cost) + THREAD_OVERHEAD_MIB)
  return Math.max(1, Math.floor(Math.min(machine.cores, cpuQuota(machine), byMemory)))
}

/** Node 20 does not count a cgroup's quota in availableParallelism(). Any ancestor group can set one. */
function cpuQuota({ read }: Machine): number {
  const ownGroups = (read('/proc/self/cgroup') ?? '').matchAll(
    /^\d+:(?:|(?:[^:\n]*,)?cpu(?:,[^:\n]*)?):(\/.*)$/gm,
  )
  const groups = new Set(['/'])
  for (let [, group = '/'] of ownGroups) {
    for (; group !== '/'; group = posix.dirname(group)) groups.add(group)
  }
  const quotas = [...groups].flatMap((group) => {
    const v1 = posix.join('/sys/fs/cgroup/cpu', group)
    const [quota, period] = read(posix.join('/sys/fs/cgroup', group, 'cpu.max'))?.split(' ') ?? [
      read(posix.join(v1, 'cpu.cfs_quota_us')),
      read(posix.join(v1, 'cpu.cfs_period_us')),
    ]
    const cores = Number(quota) / Number(period)
    return cores > 0 ? [cores] : []
  })
  return Math.min(...quotas)
}

function thisMachine(): Machine {
  return {
    cores: availableParallelism(),
    memoryBytes: Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY),
    read(path) {
      try {
        return readFileSync(path, 'utf8')
      } catch {
        return undefined
      }
    },
  }
}
