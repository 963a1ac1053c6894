#!/bin/sh
# One shard, or the finishing step; submit.sh submits both. Suit the resources to your cluster, and keep --mem at least
# 256 MB above the --memory that you pass. For a GPU, add --gpus=1 here and --device cuda there.
#SBATCH --job-name=gpu-admm
#SBATCH --cpus-per-task=2
#SBATCH --mem=1G
#SBATCH --time=04:00:00
#SBATCH --requeue
set -eu

shards=$1
shift
if [ -n "${SLURM_ARRAY_TASK_ID:-}" ]; then
    exec gpu-admm denoise --shard "$SLURM_ARRAY_TASK_ID/$shards" --threads "$SLURM_CPUS_PER_TASK" "$@"
fi
exec gpu-admm denoise --finish "$shards" --threads "$SLURM_CPUS_PER_TASK" "$@"
