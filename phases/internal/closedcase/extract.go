package closedcase

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/monitor"
)

// Selection chooses files of a manifest. A file must match one entry of each list that is not empty.
type Selection struct {
	Types  []string
	Grades []core.Grade
	// Candidates are ids, or their first digits.
	Candidates []string
	// Offsets are where files start on the image.
	Offsets []int64
	// To is a folder that takes the files in place of the case's own, if it is set.
	To string
}

func (s *Selection) matches(record core.Record) bool {
	return allows(s.Types, record.Type) && allows(s.Grades, record.Status) && allows(s.Offsets, record.Runs[0].Offset) &&
		(len(s.Candidates) == 0 || slices.ContainsFunc(s.Candidates, func(id string) bool { return hasID(record, id) }))
}

func allows[T comparable](list []T, value T) bool {
	return len(list) == 0 || slices.Contains(list, value)
}

func hasID(record core.Record, id string) bool {
	return id != "" && strings.HasPrefix(record.Candidate, strings.ToLower(id))
}

// choose refuses an id or offset that finds nothing, since a typing error would otherwise leave a file out unnoticed.
func (s *Selection) choose(records []core.Record) ([]core.Record, error) {
	const cure = "'sherd inspect' lists the files"
	chosen := slices.DeleteFunc(records, func(r core.Record) bool { return !s.matches(r) })
	for _, id := range s.Candidates {
		if !slices.ContainsFunc(chosen, func(r core.Record) bool { return hasID(r, id) }) {
			return nil, fmt.Errorf("no chosen file has the id %q: %s", id, cure)
		}
	}
	for _, offset := range s.Offsets {
		if !slices.ContainsFunc(chosen, func(r core.Record) bool { return r.Runs[0].Offset == offset }) {
			return nil, fmt.Errorf("no chosen file starts at offset %d: %s", offset, cure)
		}
	}
	if len(chosen) == 0 && len(s.Types)+len(s.Grades) > 0 {
		return nil, fmt.Errorf("no listed file has that type and status: %s", cure)
	}
	return chosen, nil
}

// Extraction is the result of Extract. Its paths are relative to the case folder, or to Selection.To.
type Extraction struct {
	Written []string `json:"written"`
	// Present names the chosen files that were there already, with the right content.
	Present []string           `json:"present"`
	Faults  []casefolder.Fault `json:"faults"`
}

// Extract copies listed files from the image, under the names that a carve gives them. It overwrites none.
func (c *Case) Extract(ctx context.Context, selection Selection) (*Extraction, error) {
	if c.otherImage != nil {
		return nil, c.otherImage
	}
	records, damage := c.folder.SoundLines(c.image.Size(), c.options.ListOnly)
	records, err := selection.choose(records)
	if err != nil {
		return nil, err
	}
	target := cmp.Or(selection.To, c.options.Out)
	if err := c.image.RefuseOutput(target); err != nil {
		return nil, err
	}
	// A case on a full or read-only volume can still be copied from, though its log then gets no line.
	if err := c.folder.Begin(); err != nil && selection.To == "" {
		return nil, err
	}
	to := c.folder
	if selection.To != "" {
		annex, done, err := casefolder.Annex(selection.To)
		if err != nil {
			return nil, err
		}
		defer done()
		to = annex
	}
	x := &Extraction{Written: []string{}, Present: []string{}, Faults: append([]casefolder.Fault{}, damage...)}
	for i := 0; i < len(records) && err == nil; i++ {
		err = ctx.Err()
		if err == nil {
			err = x.fetch(to, c.imageOf(&records[i]), &records[i])
		}
	}
	const line = "extracted %d files from %q to %q, with %d faults"
	monitor.LogLine(c.folder.Log, fmt.Sprintf(line, len(x.Written), c.options.Image, target, len(x.Faults)))
	return x, cmp.Or(c.image.CheckPresence(), err, to.Sync())
}

func (x *Extraction) fetch(to *casefolder.Folder, image io.ReaderAt, record *core.Record) error {
	written, fault, err := to.Extract(image, record)
	switch {
	case fault != nil:
		x.Faults = append(x.Faults, *fault)
	case written:
		x.Written = append(x.Written, record.CasePath())
	case err == nil:
		x.Present = append(x.Present, record.CasePath())
	}
	return err
}
