package phases

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"sherd/checkpoint"
	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/search"
)

// ErrFinished is Resume's answer for a case in which nothing is left to do.
var ErrFinished = errors.New("the case is finished")

// storedCase is what a case folder holds, read without its image.
type storedCase struct {
	settings Settings
	manifest []casefolder.Listed
	// state is nil if the run has to start over. remarks says why, or that a slot was damaged.
	state   *checkpoint.Checkpoint[head]
	remarks []string
	edits   fileMirror.Edits
}

func readCaseFolder(dir string, store *checkpoint.Store) (c storedCase, err error) {
	c.settings, err = readSettings(dir)
	if err != nil {
		return c, err
	}
	c.manifest, err = casefolder.ReadManifest(dir)
	if err != nil {
		return c, err
	}
	var damaged []string
	c.state, damaged, err = checkpoint.Load[head](store)
	if err != nil {
		return c, fmt.Errorf("cannot open the case %q: %w", dir, err)
	}
	switch names := strings.Join(damaged, " and "); {
	case c.state != nil && c.lostLines():
		c.state, c.remarks = nil, []string{"the manifest has lost lines, so the run starts over"}
	case c.state != nil && damaged != nil:
		c.remarks = []string{fmt.Sprintf("checkpoint %s is damaged, so the other, from %s, is used", names, c.state.Time.Format(time.RFC3339))}
	case damaged != nil:
		c.remarks = []string{fmt.Sprintf("no checkpoint is whole (%s damaged), so the run starts over", names)}
	case c.state == nil && (c.settings.Shards == 0 || c.settings.Shard != 0): // a merge always starts so
		c.remarks = []string{"there is no checkpoint yet, so the run starts over"}
	}
	err = c.readEdits(filepath.Join(dir, blockmapName))
	if err == nil && c.state != nil && c.freesUnsurveyed() {
		c.state, c.remarks = nil, []string{"the blockmap no longer covers a range that the survey left out, so the run starts over"}
	}
	return c, err
}

// freesUnsurveyed reports that the operator has uncovered a range in which no header may have been looked for.
func (c *storedCase) freesUnsurveyed() bool {
	return c.state.Head.Survey.Selective && slices.ContainsFunc(c.state.Head.Progress.Edits.Covered, func(was core.Run) bool {
		return !covers(c.edits.Covered, was)
	})
}

// unreadable returns the ranges that the case could not read.
func (c *storedCase) unreadable() []core.Run {
	if c.state == nil {
		return nil
	}
	return c.state.Head.Progress.Unread
}

// lostLines reports that the manifest lacks a file that the checkpoint counts as done, and would not carve again.
func (c *storedCase) lostLines() bool {
	starts := map[int64]bool{}
	validated := slices.DeleteFunc(slices.Clone(c.manifest), func(l casefolder.Listed) bool { return l.Status != core.Validated })
	for _, line := range validated {
		starts[line.Runs[0].Offset] = true
	}
	for _, record := range c.state.Head.Progress.Spoiled {
		if len(record.Runs) > 0 {
			starts[record.Runs[0].Offset] = true
		}
	}
	files, _ := checkpoint.ReadList[[]core.Run](c.state.Tables[fileList]) // restore reports a damaged list
	return len(validated) < c.state.Head.Progress.Listed || slices.ContainsFunc(files, func(runs []core.Run) bool {
		size := totalLength(runs)
		return size > 0 && size >= c.settings.MinSize && !starts[runs[0].Offset]
	})
}

// readEdits finds what the operator has changed in the blockmap. Without that file the last known edits stand.
func (c *storedCase) readEdits(path string) error {
	data, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		if c.state != nil {
			c.edits = c.state.Head.Progress.Edits
		}
		return nil
	}
	var blockmap *fileMirror.Blockmap
	if err == nil {
		blockmap, err = fileMirror.DecodeBlockmap(data, nil)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	if blockmap.Grid().ImageSize != c.settings.ImageSize {
		return fmt.Errorf("%s is the blockmap of another image: put the case's own back, or delete it", path)
	}
	c.edits = blockmap.Edits()
	if c.state != nil && len(c.state.Head.Progress.Agenda) > 0 {
		c.edits = unrounded(blockmap, c.state.Head.Progress.Edits)
	}
	return nil
}

// finished reports that a run with the given options would have nothing to do.
func (c *storedCase) finished(options *Options) bool {
	return c.state != nil && c.state.Head.Progress.Finished && c.edits.Equal(c.state.Head.Progress.Edits) &&
		(options.ContiguousOnly || c.state.Head.Progress.Stage != core.PhaseC && !c.state.Head.Progress.Unreassembled)
}

// Resume takes up the case in options.Out from its last checkpoint. The options should come from RecordedOptions;
// the image's path, the workers, the limits, the preferred types and ContiguousOnly may be changed. Run must follow.
// A finished case gives ErrFinished, unless options.Reopen is set or some of what was unreadable can be read now.
func Resume(options Options) (*Engine, error) {
	if _, err := readSettings(options.Out); err != nil {
		return nil, err
	}
	folder, err := casefolder.Open(options.Out)
	if err != nil {
		return nil, err
	}
	store := storeOf(options.Out)
	stored, err := readCaseFolder(options.Out, store)
	if err == nil && stored.finished(&options) && !options.Reopen && len(stored.unreadable()) == 0 {
		err = ErrFinished
	}
	if _, missing := os.Stat(options.Image); err == nil && errors.Is(missing, fs.ErrNotExist) {
		err = fmt.Errorf("image %q is not there: say where it is now with --image", options.Image)
	}
	var e *Engine
	if err == nil {
		e, err = reopenEvidence(options, &stored.settings)
	}
	if err != nil {
		folder.Release()
		return nil, err
	}
	e.folder, e.saver.store = folder, store
	if err := e.takeUp(&stored); err != nil {
		e.release()
		return nil, err
	}
	return e, nil
}

func (e *Engine) takeUp(stored *storedCase) error {
	if err := cmp.Or(e.checkSameCase(stored), e.evidence.RefuseOutput(e.options.Out)); err != nil {
		return err
	}
	if err := e.begin(); err != nil {
		return err
	}
	if err := e.retryUnreadable(stored); err != nil {
		return err
	}
	for _, remark := range stored.remarks {
		e.monitor.warn(remark)
	}
	e.Edits = stored.edits
	if stored.state != nil {
		if err := e.restore(stored); err != nil {
			return fmt.Errorf("cannot use the checkpoint (%w): delete checkpoint/slot-a and slot-b to start over and keep the files", err)
		}
	}
	if err := e.checkShards(); err != nil {
		return err
	}
	// Reconciling removes the PROMISING files, which a case that calls itself finished would never write again.
	if e.Finished || e.Healed && stored.state == nil {
		if err := e.openWriter(); err != nil {
			return err
		}
		e.Finished = false
		if err := cmp.Or(e.checkpoint(), e.writer.Close()); err != nil {
			return err
		}
	}
	return e.openOutput(stored.manifest)
}

// retryUnreadable drops the checkpoint if a range that it lists as unreadable has healed. The range may hold headers, and
// pieces of any unfinished file. It does the same to be rid of VALIDATED files that were filled with zeros.
func (e *Engine) retryUnreadable(stored *storedCase) error {
	lost := stored.unreadable()
	if len(lost) == 0 {
		return nil
	}
	e.monitor.warn(fmt.Sprintf("%d bytes of the evidence were unreadable, and are tried again", totalLength(lost)))
	listed := len(stored.manifest)
	stored.manifest = slices.DeleteFunc(stored.manifest, func(l casefolder.Listed) bool { return e.zeroFilled(&l.Record, lost) })
	remark := "some can be read now, so the run starts over and keeps its VALIDATED files"
	if wrong := listed - len(stored.manifest); wrong > 0 {
		remark = fmt.Sprintf("%d VALIDATED files hold zeros in their place, so the run starts over and keeps only the others", wrong)
	}
	e.Healed = len(stored.manifest) < listed || e.healed(lost)
	if err := e.checkEvidence(); err != nil {
		return err
	}
	if e.Healed {
		stored.state, stored.remarks = nil, append(stored.remarks, remark)
	}
	if stored.finished(&e.options) && !e.options.Reopen {
		e.monitor.warn("they are still unreadable")
		return ErrFinished
	}
	return nil
}

func (e *Engine) restore(stored *storedCase) error {
	state, edits := stored.state, stored.edits
	s, found, tables := &e.saver, &e.found, state.Tables
	e.progress, found.surveyPlace = state.Head.Progress, state.Head.Survey
	e.evidence.MarkUnreadable(e.Unread)
	edited := !e.Edits.Equal(edits)
	e.Edits = edits
	var failures [7]error
	var saved []savedCandidate
	found.data, failures[0] = s.data.Restore(tables[dataList], nil)
	found.hashes, failures[1] = s.hashes.Restore(tables[hashList], func(h chunkHashes) chunkHashes { return h.keptIn(e.scratch) })
	found.footers, failures[2] = s.footers.Restore(tables[footerList], nil)
	e.recovered.files, failures[3] = s.files.Restore(tables[fileList], nil)
	saved, failures[4] = checkpoint.ReadList[savedCandidate](tables[candidateList])
	e.accepted, failures[5] = s.accepted.Restore(tables[acceptedList], nil)
	e.candidates, failures[6] = e.revive(saved)
	if err := cmp.Or(failures[:]...); err != nil {
		return err
	}
	for _, c := range e.candidates {
		e.searchRoom -= len(c.Search)
		c.publish()
	}
	e.publishCandidates()
	if !found.consistent(e.window) || !e.Agenda.consistent(e.imageSize) || slices.ContainsFunc(e.recovered.files, func(runs []core.Run) bool { return len(runs) == 0 || !inside(runs, e.evidence.Size()) }) {
		return checkpoint.ErrDamaged
	}
	if slices.ContainsFunc(e.Spoiled, func(r core.Record) bool { return len(r.Runs) == 0 || !inside(r.Runs, e.imageSize) }) {
		return checkpoint.ErrDamaged
	}
	e.monitor.restore(state.Head.Totals, found.Bytes, e.Passes, state.Time)
	s.blockmap = tables[blockmapList]
	if len(s.blockmap) == 0 {
		return nil
	}
	var err error
	s.bareBlockmap, err = checkpoint.ReadTable[[]byte](s.blockmap[0])
	if err != nil {
		return err
	}
	e.blockmap, err = fileMirror.DecodeBlockmap(s.bareBlockmap, e.newArena())
	if err != nil || e.blockmap.Grid().ImageSize != e.evidence.Size() {
		return cmp.Or(err, checkpoint.ErrDamaged)
	}
	e.monitor.setGrid(e.blockmap.Grid(), "from the checkpoint")
	e.enterFindings()
	if edited { // other blocks are free now, so all that the searches have learned is void
		e.monitor.warn(fmt.Sprintf("the blockmap was edited: %d ranges are covered and %d uncovered by the operator", len(edits.Covered), len(edits.Uncovered)))
		e.Stage = core.PhaseC
		return nil
	}
	if was := stored.settings; was.NoClassifier != e.options.NoClassifier || was.Model != absolute(e.options.Classifier.Model) {
		e.monitor.log("the classifier was changed, so the searches start over")
		e.Stage = core.PhaseC
		return nil
	}
	return cmp.Or(e.restoreClasses(tables[classList]), e.restorePools(tables[gradeList]))
}

func (e *Engine) formatNamed(name string) *core.Format {
	if i := slices.IndexFunc(e.options.Formats, func(f core.Format) bool { return f.Name == name }); i >= 0 {
		return &e.options.Formats[i]
	}
	return nil
}

func (e *Engine) revive(saved []savedCandidate) (candidates []*candidate, err error) {
	for _, s := range saved {
		format, st := e.formatNamed(s.Type), &s.Standing
		if format == nil || !inside(slices.Concat(st.Best.Runs, st.Tried, st.Reserved, []core.Run{{Offset: s.Offset, Length: 1}}), e.evidence.Size()) {
			return nil, checkpoint.ErrDamaged
		}
		c := e.newCandidate(mark{format, s.Offset})
		c.standing = s.Standing
		candidates = append(candidates, c)
	}
	return candidates, nil
}

func (e *Engine) restorePools(tables []*checkpoint.Table) error {
	for _, table := range tables {
		grades, err := checkpoint.ReadTable[search.Grades](table)
		format := e.formatNamed(grades.Type)
		if err != nil || format == nil {
			return cmp.Or(err, checkpoint.ErrDamaged)
		}
		if e.pools[format] == nil {
			e.pools[format] = &preparedPool{Pool: e.newPool(format)}
		}
		pool := e.pools[format]
		pool.tables = append(pool.tables, table)
		if err := pool.Restore(grades); err != nil {
			return err
		}
	}
	e.publishCharts()
	return nil
}
