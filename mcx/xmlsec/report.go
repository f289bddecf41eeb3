package xmlsec

import "mcxbench/mcx"

// Report says how a message was protected.
type Report struct {
	KeyIDs []uint32 // each key that it used, once

	Signed    []Field // parts with a good signature
	Unsigned  []Field // XML parts with none
	Encrypted []Field
	Clear     []Field // fields that came in clear, wholly or partly, although they are to be encrypted
	Unmarked  []Field // encrypted elements that lacked type="Encrypted"
}

// Field is an element, an attribute or, with no Path, a whole part.
type Field struct {
	Part string // the media type
	Path string // local names, such as "presence/tuple/@id"
	// Ground is empty for an encrypted field that need not have been.
	Ground Ground
}

// Findings lists what the message lacks of the protection that o turns on. Those
// whose ground is not a specification are warnings.
func (r Report) Findings(o Options) []mcx.Finding {
	var findings []mcx.Finding
	add := func(fields []Field, got, want, clause string) {
		for _, f := range fields {
			finding := mcx.Finding{Field: f.Part, Got: got, Want: want, Clause: clause}
			if f.Path != "" {
				finding.Field = f.Path
			}
			if f.Ground != Specification {
				finding.Warning, finding.Clause = true, "as other implementations do; unconfirmed in "+clause
			}
			findings = append(findings, finding)
		}
	}
	if o.Encrypt {
		add(r.Clear, "clear text", "it encrypted", "TS 24.379 6.6.2")
		add(r.Unmarked, `no type="Encrypted"`, "it on an encrypted element", "TS 24.379 F.1, F.3")
	}
	if o.Sign {
		add(r.Unsigned, "no signature", "one in the signatures part", "TS 24.379 6.6.3")
	}
	return findings
}
