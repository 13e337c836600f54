#!/bin/sh
# Runs one step of a sherd case as a Slurm job: job.sh LOG BASE COMMAND...
# A task of an array runs the shard whose number is BASE plus its own. The log is opened here, because sbatch would read
# a % or a backslash in its path as a pattern.
umask 077
log=$1 base=$2 job=$SLURM_JOB_ID
shift 2
if [ "$base" != - ]; then
	shard=$((base + SLURM_ARRAY_TASK_ID))
	log=$log-$shard
	job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID # the plain id of the last task names the whole array
	set -- "$@" --index "$shard"
fi
exec >>"$log.log" 2>&1

# USR1 warns of the time limit. On TERM this shell must outlast sherd, or Slurm would not wait for the checkpoint.
out_of_time=
trap 'out_of_time=yes signalled=yes; kill -TERM $!' USR1
trap 'signalled=yes; kill -TERM $!' TERM
"$@" &
signalled=yes
while [ "$signalled" ]; do
	signalled=
	wait $!
	status=$?
done

# sherd exits with 130 once it has a checkpoint, and with 143 if it had not even begun.
case $out_of_time$status in
yes130 | yes143) ;;
*) exit "$status" ;;
esac
most_restarts=100 # a limit that is too short for any progress must not keep the job going for ever
if [ "${SLURM_RESTART_COUNT:-0}" -lt "$most_restarts" ]; then
	echo "the time limit is near, so job $job is requeued"
	scontrol requeue "$job" && exit "$status"
fi
echo "job $job is out of time and is not requeued: run 'sherd cluster resubmit' with a longer --sbatch=--time"
exit "$status"
