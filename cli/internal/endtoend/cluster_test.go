//go:build linux

package endtoend

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"sherd/fixtures/seeded"
	"sherd/fixtures/testenv"
	"sherd/phases"
)

const mebibyte = 1 << 20

// bordersLab holds a disk of four windows. A photo crosses the first border, an archive with a stored picture in it
// the second, and a picture has its halves in the last window and the first.
func bordersLab(t *testing.T) lab {
	image := make([]byte, 4*mebibyte)
	copy(image[3*mebibyte:], seeded.Noise(0, mebibyte))
	split, stored := sample("png", 1), sample("png", 2)
	copy(image[mebibyte-4096:], sample("jpeg", 1))
	copy(image[2*mebibyte-4096:], storedAt(t, 8192, stored))
	copy(image[3*mebibyte+4096:], split[:8192])
	copy(image[12288:], split[8192:])
	copy(image[2*mebibyte+81*4096:], sample("gif", 1)[:8192])
	l := newMappedLab(t, image)
	l.sherd("carve disk.img --out single")
	return l
}

// storedAt returns an archive whose one member starts at an offset.
func storedAt(t *testing.T, offset int, member []byte) []byte {
	const localHeader = 30
	var archive bytes.Buffer
	writer := zip.NewWriter(&archive)
	entry, err := writer.CreateHeader(&zip.FileHeader{Name: strings.Repeat("a", offset-localHeader), Method: zip.Store})
	must(t, err)
	_, err = entry.Write(member)
	must(t, errors.Join(err, writer.Close()))
	return archive.Bytes()
}

// manifestOf describes the files of a case.
func (l lab) manifestOf(dir string) (files []string) {
	for _, record := range l.manifest(dir) {
		files = append(files, fmt.Sprint(record.Path, record.Runs, record.Evidence, record.Phase))
	}
	return files
}

func (l lab) expectSameAsSingle(dir string) {
	l.Helper()
	if got, want := l.manifestOf(dir), l.manifestOf("single"); !slices.Equal(got, want) || len(want) != 4 {
		l.Errorf("the shards gave\n%s\nand a single run\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
	l.succeed(binary, "verify", dir)
}

func TestShardsByHandGiveTheFilesOfASingleRun(t *testing.T) {
	l := bordersLab(t)
	l.expectFailure("cluster submit disk.img --out case --shards 5 --no-submit", "--shards 4 or fewer")
	l.expectFailure("cluster merge single", "has no shards")
	l.sherd("cluster submit disk.img --out case --shards 4 --no-submit")
	l.expectFailure("cluster shard case --index 5", "choose from 1 to 4")
	for _, number := range "313" {
		l.sherd("cluster shard case --index " + string(number))
	}
	l.expectFailure("cluster merge case", "missing or unfinished: 2, 4;")
	l.sherd("cluster shard case --index 4")
	l.sherd("cluster shard case --index 2")
	if found := l.manifestOf("case/shards/0003"); len(found) != 1 {
		t.Fatalf("the third shard should see the stored picture by itself, and has %q", found)
	}
	l.remove(l.glob("case/shards/0001/VALIDATED/*/*")[0])
	l.sherd("cluster merge case")
	l.expectSameAsSingle("case")
}

func TestAFinishedCaseNeedsItsShardsNoMore(t *testing.T) {
	l := bordersLab(t)
	l.write("map", []byte("0 +\n0 4096 -\n4096 4190208 +\n"))
	l.sherd("cluster submit disk.img --out case --shards 1 --no-submit --rescue-map map")
	l.expect(3, "cluster shard case --index 1")
	l.expect(3, "cluster merge case")
	must(t, os.RemoveAll(l.path("case/shards")))
	if shards, err := phases.UnfinishedShards(l.path("case")); shards != nil || err != nil {
		t.Errorf("resubmit would run the shards %v, %v", shards, err)
	}
	l.write("map", []byte("0 +\n0 4194304 +\n"))
	l.expect(0, "resume case", "can be read now")
	l.expectSameAsSingle("case")
}

func TestAShardTakesItsCasesBlockmapThoughAPageHasFailedSince(t *testing.T) {
	l := newBusyLab(t)
	file := l.serveFailing("disk.img")
	l.expect(0, "blockmap create disk.img disk.map --no-scan")
	l.expect(0, "cluster submit failing/disk.img --out case --shards 1 --no-submit --blockmap disk.map")
	file.failAt(0)
	l.expect(3, "cluster shard case --index 1", "unreadable at offset 0")
	l.expect(3, "cluster merge case")
}

func TestAShardOfAnotherCaseIsRefused(t *testing.T) {
	l := bordersLab(t)
	l.sherd("cluster submit disk.img --out case --shards 1 --no-submit")
	l.sherd("cluster submit disk.img --out other --shards 1 --no-submit --types png")
	l.sherd("cluster shard other --index 1")
	l.rename("other/shards", "case/shards")
	l.expectFailure("cluster merge case", "of another case")
}

func TestKilledShardsAndMergesGoOn(t *testing.T) {
	l := bordersLab(t)
	l.sherd("cluster submit disk.img --out case --shards 2 --no-submit --checkpoint-every 1ns")
	for _, step := range []string{"shard case --index 1", "shard case --index 2", "merge case"} {
		l.expectEnd(killed, "kill slot-rename 1", strings.Fields("cluster "+step)...)
		l.sherd("cluster " + step)
	}
	l.expectSameAsSingle("case")
}

func needSlurm(t *testing.T) {
	if os.Getenv("SHERD_TEST_SLURM") == "" {
		testenv.Skip(t, "no Slurm was started for the tests (task slurm starts one)")
	}
	t.Parallel()
}

// slurmJobs is what a submission prints.
type slurmJobs struct {
	Arrays []string `json:"shards_jobs"`
	Queued int      `json:"shards_queued"`
	Merge  string   `json:"merge_job"`
	Logs   string   `json:"logs"`
}

func (l lab) submit(args ...string) (jobs slurmJobs) {
	l.Helper()
	got := l.try(slices.Concat([]string{"cluster"}, args, []string{"--json"})...)
	if json.Unmarshal([]byte(got.stdout), &jobs) != nil {
		l.Fatalf("%+v", got)
	}
	l.Cleanup(func() { l.run("scancel", append(jobs.Arrays, jobs.Merge)...) })
	return jobs
}

func (l lab) awaitJob(id string) {
	l.Helper()
	await(l.T, "the end of job "+id, func() bool {
		time.Sleep(300 * time.Millisecond)
		return l.run("squeue", "--noheader", "--jobs", id).stdout == ""
	})
}

func TestSlurmRunsTheShardsAndTheirMerge(t *testing.T) {
	needSlurm(t)
	const out = `it's a "case" $HOME %j \n;`
	l := bordersLab(t)
	l.rename("disk.img", out+".img")
	got := l.try("cluster", "submit", out+".img", "--out", out, "--shards", "4", "--sbatch=--partition=none")
	if got.code != 1 || !strings.Contains(got.stderr, "cluster resubmit") {
		t.Fatalf("a refused job: %+v", got)
	}
	l.succeed(binary, "cluster", "shard", out, "--index", "2")
	held := l.submit("resubmit", out, "--sbatch=--hold", "--sbatch=--array=%2")
	if again := l.submit("resubmit", out); again.Queued != 3 || again.Arrays != nil || again.Merge != held.Merge {
		t.Fatalf("%+v were submitted again as %+v", held, again)
	}
	l.succeed("scancel", held.Arrays[0]+"_1")
	jobs := l.submit("resubmit", out)
	if jobs.Queued != 2 || len(jobs.Arrays) != 1 {
		t.Fatalf("one shard was cancelled, and then came %+v", jobs)
	}
	l.awaitJob(held.Merge)
	l.succeed("scontrol", "release", held.Arrays[len(held.Arrays)-1])
	l.awaitJob(jobs.Merge)
	if logs, err := fs.Glob(os.DirFS(jobs.Logs), "*.log"); fmt.Sprint(logs) != "[merge.log shard-1.log shard-3.log shard-4.log]" {
		t.Errorf("the logs are %v, %v", logs, err)
	}
	l.expectSameAsSingle(out)
}

// The warning is sent by hand, since Slurm's shortest time limit is a minute.
func TestSlurmRequeuesAJobAtTheWarningOfItsTimeLimit(t *testing.T) {
	needSlurm(t)
	l := endlessLab(t)
	jobs := l.submit("submit", "disk.img", "--out", "case", "--shards", "1", "--workers", "1")
	l.pauseInF1()
	l.succeed("scancel", "--batch", "--signal=USR1", jobs.Merge)
	await(t, "the merge to go on from a checkpoint", func() bool {
		log, _ := os.ReadFile(filepath.Join(jobs.Logs, "merge.log"))
		return bytes.Contains(log, []byte("from the checkpoint"))
	})
	l.pauseInF1()
	l.ctl("stop")
	l.awaitJob(jobs.Merge)
}
