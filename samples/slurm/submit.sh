#!/bin/sh
# Denoises one large volume, or a batch of files, on a Slurm cluster: an array job of shards, and a job that finishes them.
#
#     submit.sh SHARDS INPUT... -o OUTPUT [other options of gpu-admm denoise]
#
# It prints the number of the finishing job. The input and the output must be on a file system that every node sees.
# After a failure or a time limit, run the same command again: finished blocks are kept.
set -eu

case ${1:-} in '' | 0* | *[!0-9]*) echo "usage: $0 SHARDS INPUT... -o OUTPUT [options]" >&2; exit 2 ;; esac
shards=$1
shift
task=$(dirname "$0")/task.sbatch

array=$(sbatch --parsable --array="0-$((shards - 1))" --output='gpu-admm-%A-%a.log' "$task" "$shards" "$@")

# With afterany, and not afterok, the finishing job runs even if a shard fails, and its log names the shares that are missing.
sbatch --parsable --dependency="afterany:${array%%;*}" --output='gpu-admm-%j.log' "$task" "$shards" "$@"
