package handset

import (
	"mcxbench/mcx/body"
	"mcxbench/mcx/mikey"
)

var _ = onMessage(isCSKDownload, (*client).takeCSK)

// isCSKDownload leaves the keys of MBMS alone, and takes a message whose key cannot be told, to refuse it.
func isCSKDownload(m message) bool {
	if m.part(body.TypeMIKEY) == nil || m.part(body.TypeMBMSUsage) != nil {
		return false
	}
	data, err := mikey.Decode(m.part(body.TypeMIKEY))
	if err != nil {
		return true
	}
	parsed, err := mikey.Parse(data)
	return err != nil || parsed.Bundle.Kind() == mikey.CSK
}

// takeCSK replaces the CSK with one from the participating function (TS 24.379 7.2.5, TS 33.180 9.2.1.4).
func (c *client) takeCSK(m message) (func(), error) {
	if err := m.assertsService(); err != nil {
		return nil, err
	}
	csk, err := c.openCSK(m.part(body.TypeMIKEY))
	if err != nil {
		return nil, &rejection{488, "136 authentication of the MIKEY-SAKKE I_MESSAGE failed", err}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.quirks.has(keepOldCSK):
	case c.quirks.has(oldCSKForFloor):
		c.keys.xmlCSK = &csk
	default:
		c.keys.csk, c.keys.sealedCSK = &csk, nil // The server has it already.
	}
	return nil, nil //nolint:nilnil // Nothing follows the 200.
}

func (c *client) openCSK(encoded []byte) (mikey.Key, error) {
	identity := c.keyring().identity
	if identity == nil {
		return mikey.Key{}, errNoKeys
	}
	data, err := mikey.Decode(encoded)
	if err != nil {
		return mikey.Key{}, err
	}
	received, err := identity.Open(data, c.kit.PSI)
	return received.Key, err
}
