package phases

func (e *Engine) storeReport(stopReason) error { return nil }
