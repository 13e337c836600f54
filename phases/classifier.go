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

// classifyBlocks scores the uncovered blocks, once for each blockmap.
func (e *Engine) classifyBlocks(ctx context.Context) error {
	if e.options.NoClassifier || e.saver.classes != nil {
		return nil
	}
	if err := e.openClassifier(); err != nil {
		return err
	}
	e.monitor.log("classifying the uncovered blocks with " + e.classifier.String())
	type result struct {
		page search.ClassPage
		err  error
	}
	var pages []search.ClassPage
	err := inOrder(ctx, e.options.workers(), e.disk.Pages(), func(number int) result {
		return mending(e.evidence, func() (r result) {
			r.page, r.err = e.disk.ClassifyPage(number, e.classifier.Classify)
			return r
		})
	}, func(r result) error {
		if r.page.Scores != nil {
			pages = append(pages, r.page)
		}
		return cmp.Or(r.err, e.attend(ctx))
	})
	if err != nil {
		return err
	}
	e.saver.classes = []*checkpoint.Table{checkpoint.NewTable(pages)}
	return e.disk.SetClasses(pages)
}

func (e *Engine) restoreClasses(tables []*checkpoint.Table) error {
	if e.saver.classes = tables; tables == nil {
		return nil
	}
	pages, err := checkpoint.ReadList[search.ClassPage](tables)
	return cmp.Or(err, e.disk.SetClasses(pages))
}
