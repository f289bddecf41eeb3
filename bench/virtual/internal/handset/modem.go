package handset

import "mcxbench/bench/virtual/internal/handset/atport"

// identity holds the answers of TS 27.007 5.1 to 5.4. The IMEI's type code is in the range kept for tests.
var identity = map[string]string{
	"+CGMI": "mcxbench",
	"+CGMM": "reference handset",
	"+CGMR": "1",
	"+CGSN": "001010000000008",
}

// command carries out one AT command.
func (h *Handset) command(c atport.Command) (string, error) {
	switch c.Name {
	case "+CFUN":
		return h.functionality(c)
	case "+CUTCR":
		return "", h.resetUTC(c)
	case "+CATM":
		return h.activateTestMode(c)
	case "^MMI":
		return "", h.act(c)
	}
	text, known := identity[c.Name]
	switch {
	case known && c.Form == atport.Action:
		return text, nil
	case known && c.Form == atport.Test:
		return "", nil
	}
	return "", atport.ErrSyntax
}

// functionality is +CFUN (TS 27.007 8.2).
func (h *Handset) functionality(c atport.Command) (string, error) {
	switch {
	case c.Form == atport.Read:
		h.mu.Lock()
		defer h.mu.Unlock()
		return "+CFUN: " + h.fun, nil
	case c.Form == atport.Test:
		return "+CFUN: (0,1,4),(0,1)", nil
	case c.Is("0"), c.Is("0,0"), c.Is("4"), c.Is("4,0"):
		return "", h.switchOff(c.Args[0])
	case c.Is("1"), c.Is("1,0"):
		return "", h.switchOn()
	case c.Is("1,1"):
		if err := h.switchOff("0"); err != nil {
			return "", err
		}
		return "", h.switchOn()
	}
	return "", atport.ErrParameters
}

// resetUTC is +CUTCR. A handset that is switched off has no time or position to forget.
func (h *Handset) resetUTC(c atport.Command) error {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case c.Form == atport.Test:
	case c.Form != atport.Action:
		return atport.ErrSyntax
	case h.quirks.has(cutcrNeedsTestMode) && !h.testMode:
		return atport.ErrNotAllowed
	case h.client != nil:
		h.client.receiver.Reset()
	}
	return nil
}

// activateTestMode is +CATM.
func (h *Handset) activateTestMode(c atport.Command) (string, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case c.Form == atport.Read && h.testMode:
		return "+CATM: 1,1", nil
	case c.Form == atport.Read:
		return "+CATM: 0", nil
	case c.Form == atport.Test:
		return "+CATM: (0,1),(1)", nil
	case c.Is("0"), c.Is("1,1"):
		h.testMode = c.Is("1,1")
		return "", nil
	}
	return "", atport.ErrParameters
}
