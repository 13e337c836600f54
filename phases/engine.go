// Package phases is the carving engine. It knows no format by name.
package phases

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/google/uuid"

	"sherd/core"
	"sherd/core/classify"
	"sherd/fileMirror"
	"sherd/fileMirror/partition"
	"sherd/phases/internal/arena"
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
	table      partition.Table
	signatures *signatures
	folder     *casefolder.Folder
	writer     *vettingWriter
	monitor    *monitor
	control    control
	saver      saver
	atlases    atlases
	imageSize  int64
	// imageSample, marks and modifiedAt are the evidence as it was opened.
	imageSample    []byte
	marks          marks
	modifiedAt     time.Time
	warnedOfDamage sync.Once

	progress
	found    surveyed
	blockmap *fileMirror.Blockmap
	// scratch holds the hashes until there is a blockmap.
	scratch *arena.Arena
	// warnedOf is the last reason given for passing over headers.
	warnedOf string
	// candidates are the headers without a validated file, by offset.
	candidates []*candidate
	recovered  recoveredFiles
	// indirect lists the pointer blocks of ext2 and ext3 volumes.
	indirect []core.Run
	// listed holds the runs of the VALIDATED files that the manifest had when the run began, by candidate.
	listed map[uuid.UUID][]core.Run
	// accepted is kept by a shard, for the merge to decide again. copies are the files of the shard being merged.
	accepted []savedCandidate
	copies   map[string]casefolder.Copy

	classifier *classify.Classifier
	queue      queue
	disk       *search.Disk
	pools      map[*core.Format]*preparedPool
	// searchRoom is what is left of the memory for parked searches.
	searchRoom int
	limits     *limits
}

// progress is how far a run has come. Checkpoints store it.
type progress struct {
	// Stage is the latest of the survey, C, F1 and F2 to have begun.
	Stage  core.Phase `cbor:"stage"`
	Passes int        `cbor:"passes"`
	// Finished says that no candidate can advance.
	Finished bool `cbor:"finished"`
	// Unreassembled says that it finished without reassembly, which an earlier run may have begun.
	Unreassembled bool `cbor:"unreassembled,omitempty"`
	// Listed counts the VALIDATED lines of the manifest, once the writer has caught up.
	Listed int `cbor:"listed"`
	// Edits are the operator's changes to the coverage.
	Edits fileMirror.Edits `cbor:"edits"`
	// Hashed is how far the digests of the image have come.
	Hashed hashPlace `cbor:"hashed,omitzero"`
	// Agenda is what is left to do on a disk with several grids.
	Agenda agenda `cbor:"agenda,omitempty"`
	// Unread holds the ranges of the evidence that were found unreadable.
	Unread []core.Run `cbor:"unreadable,omitempty"`
	// Spoiled holds the files that were validated, and whose evidence failed before they were copied. They are PROMISING.
	Spoiled []core.Record `cbor:"spoiled,omitempty"`
	// Healed says that the run has started over since unreadable ranges could be read again. Shards have not seen those.
	Healed bool `cbor:"healed,omitempty"`
}

// New opens the evidence and creates the case folder. Run must follow, and releases both.
func New(options Options) (*Engine, error) {
	e, err := openEvidence(options)
	if err != nil {
		return nil, err
	}
	given, err := e.readGivenBlockmap()
	if err == nil {
		err = e.evidence.RefuseOutput(options.Out)
	}
	if err == nil {
		e.folder, err = casefolder.Create(options.Out)
	}
	if err == nil {
		err = e.begin()
	}
	if err == nil && given != nil {
		err = e.folder.PutDurably(blockmapName, given)
	}
	if err == nil {
		err = e.openOutput(nil)
	}
	if err != nil {
		e.release()
		return nil, err
	}
	return e, nil
}

func openEvidence(options Options) (*Engine, error) {
	if err := options.Check(); err != nil {
		return nil, err
	}
	signatures, err := compileSignatures(options.Formats)
	if err != nil {
		return nil, err
	}
	options.Evidence.CacheSize = options.cacheMemory()
	evidence, err := fileMirror.Open(options.Image, options.Evidence)
	if err != nil {
		return nil, err
	}
	e := &Engine{options: options, evidence: evidence, signatures: signatures, searchRoom: options.searchMemory(), imageSize: evidence.Size()}
	e.Stage, e.pools, e.control = core.PhaseSurvey, map[*core.Format]*preparedPool{}, newControl()
	e.control.pace, e.control.paused = options.Pace, options.Paused
	if info, err := os.Stat(options.Image); err == nil {
		e.modifiedAt = info.ModTime()
	}
	e.imageSample = evidence.Sample()
	e.marks = e.readMarks()
	e.window, err = options.window(evidence.Size())
	if err == nil {
		err = e.readPartitions()
	}
	if err == nil {
		err = e.narrowToShard()
	}
	if err == nil && options.Classifier != (classify.Options{}) {
		err = e.openClassifier()
	}
	err = cmp.Or(e.checkEvidence(), err)
	if err != nil {
		e.release()
		return nil, err
	}
	return e, nil
}

// begin stores the settings, which make the folder a case, and starts the log.
func (e *Engine) begin() error {
	if err := e.folder.Claim(); err != nil {
		return err
	}
	if err := e.storeSettings(); err != nil {
		return err
	}
	if err := e.folder.Begin(); err != nil {
		return err
	}
	e.monitor, e.scratch = newMonitor(&e.options, e.window, e.folder.Log), e.newArena()
	if e.folder.Unshared {
		e.monitor.warn("the case's file system has no locks: make sure that no other machine works in this case")
	}
	return nil
}

func (e *Engine) release() {
	e.control.reading.Lock() // waits for those who read the evidence from other goroutines
	defer e.control.reading.Unlock()
	e.control.closed = true
	if e.folder != nil {
		e.folder.Release()
	}
	if e.classifier != nil {
		e.classifier.Close()
	}
	_ = e.evidence.Close() // it was only read
}

// Snapshot returns the state of the run. It may be called from any goroutine, also after Run has returned.
func (e *Engine) Snapshot() Snapshot { return e.monitor.snapshot() }

// Run carves until no candidate can advance, a limit is reached or the operator stops it. If ctx ends first, it
// returns the context's error. In all these cases it leaves a checkpoint.
func (e *Engine) Run(ctx context.Context) error {
	defer e.release()
	defer e.listen()()
	defer close(e.control.ended)
	e.monitor.log(fmt.Sprintf("carving %q (%d bytes) with %d workers and the %s kernel",
		e.options.Image, e.evidence.Size(), e.options.workers(), vecscan.Kernel()))
	e.warnOfPartitions()
	watched, stopWatching := e.watchEvidence(ctx)
	defer stopWatching()
	if e.options.Interactive {
		e.folder.WaitForRoom = func() bool { return e.waitForRoom(watched) }
	}
	return pipeline.Guard(func() error {
		for {
			ending := e.carve(watched)
			if err := e.conclude(ending); err != nil || !e.options.Interactive || errors.Is(ending, errStopped) {
				return err
			}
			if more, err := e.linger(ctx); !more {
				return err
			}
		}
	})
}

func (e *Engine) carve(ctx context.Context) error {
	if err := e.reach(ctx, Started); err != nil {
		return err
	}
	if e.blockmap == nil {
		if err := e.survey(ctx); err != nil || e.options.shard != 0 {
			return err
		}
		if err := e.firstGrid(ctx); err != nil {
			return err
		}
		if len(e.Agenda) == 0 {
			e.Edits.Covered = e.blockmap.Edits().Covered // as the stored blockmap will have them
		}
	}
	if err := e.adoptListed(); err != nil {
		return err
	}
	if err := e.hideIndirectBlocks(ctx); err != nil {
		return err
	}
	e.merge()
	if err := e.reach(ctx, Merged); err != nil {
		return err
	}
	if err := e.contiguousPass(ctx); err != nil {
		return err
	}
	if err := e.repeatContiguous(ctx); err != nil {
		return err
	}
	if err := e.hashImage(ctx); err != nil {
		return err
	}
	proceed := e.reassemble
	if e.options.ContiguousOnly {
		proceed = e.contiguousOnAllGrids
	}
	if err := proceed(ctx); err != nil {
		return err
	}
	return e.carveUnaligned(ctx)
}

// inOrder runs work for 0 to n-1 on the workers, and commits the results in that order on one goroutine.
func inOrder[T any](ctx context.Context, workers, n int, work func(i int) T, commit func(T) error) error {
	const backlogPerWorker = 32 // lets the others run on while one worker is inside a long file
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var refusal error
	pool := pipeline.New(workers, workers*backlogPerWorker, func(result T) error {
		refusal = commit(result)
		if refusal != nil {
			stop()
		}
		return refusal
	})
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
	err := pool.Wait()
	return cmp.Or(refusal, err)
}
