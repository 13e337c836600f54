// Package phases is the carving engine. It knows no format by name.
package phases

import (
	"context"
	"errors"
	"fmt"
	"os"

	"sherd/core"
	"sherd/fileMirror"
	"sherd/phases/internal/casefolder"
	"sherd/phases/internal/pipeline"
	"sherd/phases/internal/search"
	"sherd/vecscan"
)

// Engine is one run on one image.
type Engine struct {
	options    Options
	evidence   *fileMirror.Evidence
	window     core.Run
	signatures *signatures
	folder     *casefolder.Folder
	writer     *casefolder.Writer
	monitor    *monitor

	found    surveyed
	blockmap *fileMirror.Blockmap
	// candidates are the headers without a validated file, by offset.
	candidates []*candidate
	recovered  recoveredFiles
	passes     int

	queue queue
	kills killQueue
	disk  *search.Disk
	pools map[*core.Format]*search.Pool
	inF2  bool
	// searchRoom is what is left of the memory for parked searches.
	searchRoom int
	// stopReason names the limit that ended reassembly, if one did.
	stopReason string
}

// New opens the evidence and creates the case folder. Run must follow, and releases both.
func New(options Options) (*Engine, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	signatures, err := compileSignatures(options.Formats)
	if err != nil {
		return nil, err
	}
	evidence, err := fileMirror.Open(options.Image)
	if err != nil {
		return nil, err
	}
	e := &Engine{options: options, evidence: evidence, signatures: signatures, searchRoom: searchMemory}
	if e.window, err = options.window(evidence.Size()); err == nil {
		e.folder, err = casefolder.Create(options.Out)
	}
	if err != nil {
		_ = evidence.Close()
		return nil, err
	}
	e.monitor = newMonitor(&e.options, e.window, e.folder.Log)
	e.writer = e.folder.NewWriter(evidence, options.workers(), options.ListOnly, e.monitor.written)
	return e, nil
}

// Snapshot returns the state of the run. It may be called from any goroutine, also after Run has returned.
func (e *Engine) Snapshot() Snapshot { return e.monitor.snapshot() }

// Run carves the image. If ctx ends first, what was found so far is stored and the context's error is returned.
func (e *Engine) Run(ctx context.Context) error {
	e.monitor.log(fmt.Sprintf("carving %q (%d bytes) with %d workers and the %s kernel",
		e.options.Image, e.evidence.Size(), e.options.workers(), vecscan.Kernel()))
	err := pipeline.Guard(func() error { return e.carve(ctx) })
	if storeErr := e.finish(); storeErr != nil && (err == nil || errors.Is(err, ctx.Err())) {
		err = storeErr
	}
	return err
}

func (e *Engine) carve(ctx context.Context) error {
	if err := e.survey(ctx); err != nil {
		return err
	}
	if err := e.buildBlockmap(ctx, *e.found.guess.Load(), e.gridBasis()); err != nil {
		return err
	}
	e.passes++
	e.enterFindings()
	if err := e.repeatContiguous(ctx); err != nil || e.options.ContiguousOnly {
		return err
	}
	return e.reassemble(ctx)
}

// finish stores the unfinished candidates and the blockmap, and releases the folder and the evidence.
func (e *Engine) finish() error {
	var unfinished error
	for _, c := range e.candidates {
		if unfinished == nil {
			unfinished = e.writeUnfinished(c)
		}
	}
	failures := []error{unfinished, e.writer.Close(), e.storeBlockmap()}
	e.monitor.finish()
	for _, err := range append(failures, e.folder.Close(), e.evidence.Close()) {
		if err != nil {
			return err
		}
	}
	return nil
}

func (e *Engine) storeBlockmap() error {
	if e.blockmap == nil {
		return nil
	}
	for _, file := range e.recovered.files {
		e.cover(file) // those off the grid too
	}
	data, err := e.blockmap.Encode()
	if err != nil {
		return fmt.Errorf("cannot encode the blockmap: %w", err)
	}
	return e.folder.Put("blockmap", func(file *os.File) error {
		_, err := file.Write(data)
		return err
	})
}

// inOrder runs work for 0 to n-1 on the workers, and commits the results in that order on one goroutine.
func inOrder[T any](ctx context.Context, workers, n int, work func(i int) T, commit func(T) error) error {
	const backlogPerWorker = 32 // lets the others run on while one worker is inside a long file
	pool := pipeline.New(workers, workers*backlogPerWorker, commit)
	for i := range n {
		err := pool.Go(func() (result T, err error) {
			if ctx.Err() == nil {
				result = work(i)
			}
			return result, ctx.Err()
		})
		if err != nil {
			break
		}
	}
	return pool.Wait()
}
