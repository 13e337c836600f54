package phases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/phases/internal/casefolder"
)

// gather takes the place of the survey in a case with shards. It commits what they found chunk by chunk, as if its own
// workers had, so a file that crosses a border has the same effect on the next window as in a single run.
func (e *Engine) gather(ctx context.Context) error {
	for number := 1; number <= e.options.Shards; number++ {
		window := shardWindow(e.window, number, e.options.Shards)
		if window.End() <= e.window.Offset+e.found.Bytes {
			continue
		}
		e.monitor.enter(core.PhaseSurvey, 1, fmt.Sprintf("merging shard %d of %d", number, e.options.Shards))
		shard, err := e.readShard(number, window)
		if err != nil {
			return fmt.Errorf("cannot merge shard %d (%w): delete %q and run 'sherd cluster resubmit'", number, err, shardFolder(e.options.Out, number))
		}
		for at := window.Offset; at < window.End(); at += chunkSize {
			report := shard.next(core.Run{Offset: at, Length: min(chunkSize, window.End()-at)}, e.options.Formats)
			if at < e.window.Offset+e.found.Bytes {
				continue
			}
			if err := cmp.Or(e.commitChunk(report), e.reach(ctx, Surveyed)); err != nil {
				return err
			}
		}
	}
	e.copies = nil
	return nil
}

// checkShards names the shards that a merge would lack.
func (e *Engine) checkShards() error {
	if !e.merges() || e.found.Bytes == e.window.Length {
		return nil
	}
	numbers, err := UnfinishedShards(e.options.Out)
	if err != nil || numbers == nil {
		return err
	}
	var names []string
	for _, number := range numbers {
		names = append(names, strconv.Itoa(number))
	}
	return fmt.Errorf("of %d shards these are missing or unfinished: %s; wait for them, or run 'sherd cluster resubmit' on %q",
		e.options.Shards, strings.Join(names, ", "), e.options.Out)
}

// shardFindings is what is left to commit of one shard. Its lists are in the order of the image.
type shardFindings struct {
	data       []core.Run
	hashes     []chunkHashes
	footers    []footer
	candidates []*candidate
}

func (e *Engine) readShard(number int, window core.Run) (*shardFindings, error) {
	dir := shardFolder(e.options.Out, number)
	stored, err := readCaseFolder(dir, storeOf(dir))
	if err != nil {
		return nil, err
	}
	if s := stored.settings; s.Shard != number || s.Shards != e.options.Shards || !e.isImageOf(&stored) ||
		!slices.Equal(s.Types, e.options.typeNames()) || s.Range != e.options.Range || s.Partition != e.options.Partition {
		return nil, fmt.Errorf("it is shard %d of another case", s.Shard)
	}
	if stored.state == nil || !stored.state.Head.Progress.Finished || stored.state.Head.Survey.Bytes != window.Length {
		return nil, checkpoint.ErrDamaged
	}
	stored.edits = e.Edits
	if stored.freesUnsurveyed() {
		return nil, errors.New("it left out a range that the blockmap no longer covers")
	}
	var (
		s        shardFindings
		tables   = stored.state.Tables
		saved    []savedCandidate
		failures [4]error
	)
	s.data, failures[0] = checkpoint.ReadList[core.Run](tables[dataList])
	s.hashes, failures[1] = checkpoint.ReadList[chunkHashes](tables[hashList])
	s.footers, failures[2] = checkpoint.ReadList[footer](tables[footerList])
	saved, failures[3] = checkpoint.ReadList[savedCandidate](slices.Concat(tables[candidateList], tables[acceptedList]))
	s.candidates, err = e.revive(saved)
	if cmp.Or(cmp.Or(failures[:]...), err) != nil || len(s.hashes) != len(s.data) ||
		slices.ContainsFunc(s.footers, func(f footer) bool { return f.Format < 0 || f.Format >= len(e.options.Formats) }) {
		return nil, checkpoint.ErrDamaged
	}
	slices.SortFunc(s.candidates, func(a, b *candidate) int {
		return cmp.Or(cmp.Compare(a.offset, b.offset), cmp.Compare(e.formatNumber(a.format), e.formatNumber(b.format)))
	})
	slices.SortStableFunc(s.footers, func(a, b footer) int { return cmp.Compare(a.Offset, b.Offset) })
	if passed := stored.state.Head.Survey.Passed; e.window.Offset+e.found.Bytes == window.Offset { // else a checkpoint has them
		for _, run := range passed.Ranges {
			e.passOver(passed.Headers, run, fmt.Sprintf("the log of shard %d says why", number))
			passed.Headers = 0
		}
	}
	e.evidence.MarkUnreadable(stored.state.Head.Progress.Unread)
	e.copies = map[string]casefolder.Copy{}
	for _, line := range stored.manifest {
		e.copies[line.Candidate] = casefolder.Copy{Record: line.Record, Path: filepath.Join(dir, line.CasePath())}
	}
	return &s, nil
}

// next takes the findings in a chunk off the lists.
func (s *shardFindings) next(chunk core.Run, formats []core.Format) chunkReport {
	report := chunkReport{run: chunk, blank: []core.Run{chunk}}
	if len(s.data) > 0 && s.data[0] == chunk {
		report.hashes, s.data, s.hashes = s.hashes[0], s.data[1:], s.hashes[1:]
		report.blank = report.hashes.blankRuns(chunk)
	}
	for ; len(s.footers) > 0 && s.footers[0].Offset < chunk.End(); s.footers = s.footers[1:] {
		report.footers = append(report.footers, mark{&formats[s.footers[0].Format], s.footers[0].Offset})
	}
	for ; len(s.candidates) > 0 && s.candidates[0].offset < chunk.End(); s.candidates = s.candidates[1:] {
		report.candidates = append(report.candidates, s.candidates[0])
	}
	return report
}
