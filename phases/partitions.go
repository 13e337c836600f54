package phases

func (e *Engine) readPartitions() error { return nil }
