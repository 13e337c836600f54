package phases

import (
	"cmp"
	"context"

	"sherd/checkpoint"
	"sherd/core/classify"
	"sherd/phases/internal/search"
)

// openClassifier loads the model. One that the user has named is loaded at the start, so that a mistake shows at
// once, and otherwise only a run that reassembles pays for it.
func (e *Engine) openClassifier() (err error) {
	if e.classifier == nil {
		e.classifier, err = classify.Open(e.options.Classifier)
	}
	return err
}

// scoring is one run of the classifier over the uncovered blocks. It is nil if none is due.
type scoring struct {
	*Engine
	pages []search.ClassPage
}

// startScoring has the blocks classified once for each blockmap.
func (e *Engine) startScoring() (*scoring, error) {
	if e.options.NoClassifier || e.saver.classes != nil {
		return nil, nil
	}
	if err := e.openClassifier(); err != nil {
		return nil, err
	}
	e.monitor.log("classifying the uncovered blocks with " + e.classifier.String())
	return &scoring{Engine: e}, nil
}

func (s *scoring) add(ctx context.Context, pages []int) error {
	if s == nil {
		return nil
	}
	type result struct {
		page search.ClassPage
		err  error
	}
	return inOrder(ctx, s.options.workers(), len(pages), func(i int) result {
		return mending(s.evidence, func() (r result) {
			r.page, r.err = s.disk.ClassifyPage(pages[i], s.classifier.Classify)
			return r
		})
	}, func(r result) error {
		if r.page.Scores != nil {
			s.pages = append(s.pages, r.page)
		}
		return cmp.Or(r.err, s.attend(ctx))
	})
}

func (s *scoring) finish() {
	if s == nil {
		return
	}
	// Even no pages make a table, which says that the classifier has run.
	for first := 0; first == 0 || first < len(s.pages); first += pagesPerTable {
		s.saver.classes = append(s.saver.classes, checkpoint.NewTable(s.pages[first:min(first+pagesPerTable, len(s.pages))]))
	}
}

func (e *Engine) restoreClasses(tables []*checkpoint.Table) error {
	e.saver.classes = tables
	for _, table := range tables {
		pages, err := checkpoint.ReadTable[[]search.ClassPage](table)
		if err := cmp.Or(err, e.disk.RestoreClasses(pages)); err != nil {
			return err
		}
	}
	return nil
}
