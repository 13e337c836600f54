package reassembly

import (
	"cmp"
	"context"

	"sherd/checkpoint"
	"sherd/core/classify"
	"sherd/phases/internal/evidence"
	"sherd/phases/internal/search"
	"sherd/phases/internal/support/pipeline"
)

// LoadNamedModel loads the classifier at the start if the user has chosen one, so that a mistake shows at once. Otherwise
// only a run that reassembles pays for it.
func (p *Phases) LoadNamedModel() (err error) {
	if p.Options.Classifier != (classify.Options{}) {
		p.classifier, err = classify.Open(p.Options.Classifier)
	}
	return err
}

// startClassifier reports whether the blocks are to be classified, which happens once for each blockmap.
func (p *Phases) startClassifier() (due bool, err error) {
	if p.Options.NoClassifier || p.classes != nil {
		return false, nil
	}
	if p.classifier == nil {
		p.classifier, err = classify.Open(p.Options.Classifier)
		if err != nil {
			return false, err
		}
	}
	p.Monitor.Log("classifying the uncovered blocks with " + p.classifier.String())
	return true, nil
}

func (p *Phases) classify(ctx context.Context, pages []int) (scored []search.ClassPage, err error) {
	type result struct {
		page search.ClassPage
		err  error
	}
	err = pipeline.InOrder(ctx, p.Options.Threads(), len(pages), func(i int) result {
		return evidence.Retry(p.Image, func() (r result) {
			r.page, r.err = p.found.Disk.ClassifyPage(pages[i], p.classifier.Classify)
			return r
		})
	}, func(r result) error {
		if r.page.Scores != nil {
			scored = append(scored, r.page)
		}
		return cmp.Or(r.err, p.Control.Attend(ctx))
	})
	return scored, err
}

func (p *Phases) keepClasses(pages []search.ClassPage) {
	// Even no pages make a table, which says that the classifier has run.
	for first := 0; first == 0 || first < len(pages); first += pagesPerTable {
		p.classes = append(p.classes, checkpoint.NewTable(pages[first:min(first+pagesPerTable, len(pages))]))
	}
}
