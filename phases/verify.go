package phases

import (
	"context"
	"io"
	"strings"

	"sherd/core"
	"sherd/phases/internal/casefolder"
)

// Verification is the result of Verify. The case is sound if there are no faults.
type Verification struct {
	// Files counts those that were rebuilt from the image, and Copies those that were also read in the folder.
	Files  int     `json:"files"`
	Copies int     `json:"copies"`
	Faults []Fault `json:"faults"`
	// Superseded names intact PROMISING files that were extracted before a resume replaced their lines.
	Superseded []string `json:"superseded,omitempty"`
}

// Verify rebuilds each file of the case in options.Out from its runs, and checks it against the manifest and the copy
// in the folder. The options should come from RecordedOptions. It changes nothing.
func Verify(ctx context.Context, options Options) (*Verification, error) {
	c, err := lockCase(options)
	if err != nil {
		return nil, err
	}
	defer c.release()
	records, damage := c.folder.SoundLines(c.imageSize, options.ListOnly)
	v := &Verification{Faults: append([]Fault{}, damage...)}
	if c.otherImage != nil {
		v.Faults = append(v.Faults, Fault{Kind: casefolder.ImageMismatch, Detail: c.otherImage.Error()})
	}
	if c.stored.state != nil && c.stored.lostLines() {
		v.Faults = append(v.Faults, casefolder.ManifestFault("it lacks VALIDATED files that the last checkpoint counts"))
	}
	err = inOrder(ctx, options.workers(), len(records), func(i int) Verification { return c.verifyFile(&records[i]) }, func(one Verification) error {
		v.Files, v.Copies, v.Faults = v.Files+1, v.Copies+one.Copies, append(v.Faults, one.Faults...)
		return stillThere(c.evidence)
	})
	if err != nil {
		return nil, err
	}
	strays, superseded := c.folder.Strays(records, options.ListOnly)
	v.Faults, v.Superseded = append(v.Faults, strays...), superseded
	return v, nil
}

func (c *lockedCase) verifyFile(record *core.Record) (v Verification) {
	fault, _ := casefolder.Rebuild(io.Discard, c.imageOf(record), record)
	unread := c.unreadableDoubts(record.Runs)
	if fault == nil && unread != nil && record.Status == core.Validated {
		fault = &Fault{Kind: casefolder.ImageMismatch, Path: record.CasePath(), Detail: "nothing confirms the zeros that it has there"}
	}
	if fault != nil {
		fault.Detail = strings.Join(append(unread, fault.Detail), "; ")
		v.Faults = append(v.Faults, *fault)
	}
	fault = c.folder.CheckCopy(record)
	missing := fault != nil && fault.Kind == casefolder.Missing
	if !missing {
		v.Copies++
	}
	if onlyListed := missing && record.Path == ""; fault != nil && !onlyListed {
		v.Faults = append(v.Faults, *fault)
	}
	return v
}
