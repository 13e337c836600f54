package shard

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
	"sherd/phases/internal/job"
	"sherd/phases/internal/output"
	"sherd/phases/internal/store"
	"sherd/phases/internal/survey"
	"sherd/phases/internal/survey/blockhash"
	"sherd/phases/internal/validate/signature"
)

// Merge takes the place of reading in a case with shards. It commits what they found chunk by chunk, as if its own workers
// had, so a file that crosses a border has the same effect on the next window as in a single run.
func Merge(ctx context.Context, s *survey.Survey, edits fileMirror.Edits, out *output.Output) error {
	for number := 1; number <= s.Options.Shards; number++ {
		window := cut(s.Image.Window, number, s.Options.Shards)
		if window.End() <= s.Rest().Offset {
			continue
		}
		s.Monitor.Enter(core.PhaseSurvey, 1, fmt.Sprintf("merging shard %d of %d", number, s.Options.Shards))
		shard, err := read(s.Job, number, window, edits)
		if err != nil {
			const failure = "cannot merge shard %d (%w): delete %q and run 'sherd cluster resubmit'"
			return fmt.Errorf(failure, number, err, folder(s.Options.Out, number))
		}
		if passed := shard.Survey.Passed; s.Rest().Offset == window.Offset { // else a checkpoint has them
			for _, run := range passed.Ranges {
				s.PassOver(passed.Headers, run, fmt.Sprintf("the log of shard %d says why", number))
				passed.Headers = 0
			}
		}
		s.Image.MarkUnreadable(shard.Progress.Unread)
		out.Copies = shard.copies
		for i := range evidence.Chunks(window) {
			chunk := shard.next(evidence.Chunk(window, i), s.Options.Formats)
			if chunk.Run.Offset < s.Rest().Offset {
				continue
			}
			if err := s.Commit(ctx, chunk); err != nil {
				return err
			}
		}
	}
	out.Copies = nil
	return nil
}

// rest is what is left to commit of one shard. Its lists are in the order of the image.
type rest struct {
	*store.State
	candidates []*candidate.Candidate
	copies     map[string]casefolder.Copy
}

func read(j *job.Job, number int, window core.Run, edits fileMirror.Edits) (*rest, error) {
	stored, err := store.Read(folder(j.Options.Out, number))
	if err == nil {
		err = stored.ChooseStart()
	}
	if err != nil {
		return nil, err
	}
	was, now := &stored.Settings, j.Options
	sameScope := slices.Equal(was.Types, now.TypeNames()) && was.Range == now.Range && was.Partition == now.Partition
	switch {
	case was.Shard != number || was.Shards != now.Shards || !sameScope || !stored.IsOf(j.Image):
		return nil, fmt.Errorf("it is shard %d of another case", was.Shard)
	case !stored.Progress().Finished || stored.Checkpoint.Head.Survey.Bytes != window.Length:
		return nil, checkpoint.ErrDamaged
	case stored.FreesUnsurveyed(edits):
		return nil, errors.New("it left out a range that the blockmap no longer covers")
	}
	state, err := new(store.Lists).Restore(stored, func(c blockhash.Chunk) blockhash.Chunk { return c })
	if err != nil || len(state.Hashes) != len(state.Data) {
		return nil, checkpoint.ErrDamaged
	}
	candidates, err := candidate.Restore(slices.Concat(state.Candidates, state.Accepted), j.Image.Size(), now.FormatNamed)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(candidates, func(a, b *candidate.Candidate) int {
		return cmp.Or(cmp.Compare(a.Offset, b.Offset), cmp.Compare(now.FormatNumber(a.Format), now.FormatNumber(b.Format)))
	})
	slices.SortStableFunc(state.Footers, func(a, b findings.Footer) int { return cmp.Compare(a.Offset, b.Offset) })
	copies := map[string]casefolder.Copy{}
	for _, line := range stored.Manifest {
		copies[line.Candidate] = casefolder.Copy{Record: line.Record, Path: filepath.Join(stored.Dir, line.CasePath())}
	}
	return &rest{state, candidates, copies}, nil
}

// next takes the findings in a chunk off the lists.
func (r *rest) next(run core.Run, formats []core.Format) survey.Chunk {
	chunk := survey.Chunk{Run: run}
	if len(r.Data) > 0 && r.Data[0] == run {
		chunk.Hashes = r.Hashes[0]
		r.Data, r.Hashes = r.Data[1:], r.Hashes[1:]
	}
	for ; len(r.Footers) > 0 && r.Footers[0].Offset < run.End(); r.Footers = r.Footers[1:] {
		chunk.Footers = append(chunk.Footers, signature.At(&formats[r.Footers[0].Format], r.Footers[0].Offset))
	}
	for ; len(r.candidates) > 0 && r.candidates[0].Offset < run.End(); r.candidates = r.candidates[1:] {
		chunk.Candidates = append(chunk.Candidates, r.candidates[0])
	}
	return chunk
}
