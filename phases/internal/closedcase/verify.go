package closedcase

import (
	"context"
	"io"
	"strings"

	"sherd/core"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/support/pipeline"
)

// Verification is the result of Verify. The case is sound if there are no faults.
type Verification struct {
	// Files counts those that were rebuilt from the image, and Copies those that were also read in the folder.
	Files  int                `json:"files"`
	Copies int                `json:"copies"`
	Faults []casefolder.Fault `json:"faults"`
	// Superseded names intact PROMISING files that were extracted before a resume replaced their lines.
	Superseded []string `json:"superseded,omitempty"`
}

// Verify rebuilds each file from its runs, and checks it against the manifest and the copy in the folder.
func (c *Case) Verify(ctx context.Context) (*Verification, error) {
	records, damage := c.folder.SoundLines(c.image.Size(), c.options.ListOnly)
	v := &Verification{Faults: append([]casefolder.Fault{}, damage...)}
	if c.otherImage != nil {
		v.Faults = append(v.Faults, casefolder.Fault{Kind: casefolder.ImageMismatch, Detail: c.otherImage.Error()})
	}
	if c.stored.LostLines() {
		v.Faults = append(v.Faults, casefolder.ManifestFault("it lacks VALIDATED files that the last checkpoint counts"))
	}
	err := pipeline.InOrder(ctx, c.options.Threads(), len(records), func(i int) Verification {
		return c.verifyFile(&records[i])
	}, func(one Verification) error {
		v.Files++
		v.Copies += one.Copies
		v.Faults = append(v.Faults, one.Faults...)
		return c.image.CheckPresence()
	})
	if err != nil {
		return nil, err
	}
	strays, superseded := c.folder.Strays(records, c.options.ListOnly)
	v.Faults = append(v.Faults, strays...)
	v.Superseded = superseded
	return v, nil
}

func (c *Case) verifyFile(record *core.Record) (v Verification) {
	fault, _ := casefolder.Rebuild(io.Discard, c.imageOf(record), record)
	unread := c.image.Doubts(record.Runs)
	if fault == nil && unread != nil && record.Status == core.Validated {
		const detail = "nothing confirms the zeros that it has there"
		fault = &casefolder.Fault{Kind: casefolder.ImageMismatch, Path: record.CasePath(), Detail: detail}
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
