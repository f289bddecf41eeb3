package mikey

import (
	"cmp"
	"time"

	"mcxbench/mcx/eccsi"
	"mcxbench/mcx/sakke"
)

// readHeader reads the common header (RFC 3830 6.1) and returns the first payload's type.
//
//	| version | data type | next payload |V| PRF |
//	|                  CSB-ID                    |
//	|   #CS   | map type  | map ...
func (p *parser) readHeader() (next uint64) {
	p.expect("version", version)
	p.expect("data type", dataTypeInit)
	next = p.number("next payload", 1)
	flags := p.number("PRF", 1)
	p.describe("version 1, SAKKE I_MESSAGE, V %d, PRF %d", flags>>7, flags&0x7f)
	if flags&0x7f != prfSHA256 {
		p.remark("the PRF is %d, not 1; SRTP keys are derived with HMAC-SHA-256 all the same", flags&0x7f)
	}
	p.Bundle = KeyID(p.number("CSB-ID", 4))
	p.describe("CSB-ID %s (%s)", p.Bundle, p.Bundle.Kind())
	sessions := p.number("#CS", 1)
	switch mapType := p.number("CS ID map type", 1); mapType {
	case mapEmpty:
		p.describe("empty map, #CS %d", sessions)
	case mapSRTPID:
		p.describe("SRTP-ID map, #CS %d", sessions)
		for range sessions {
			p.describe("session: policy %d, SSRC %08x, ROC %d", p.number("policy", 1), p.number("SSRC", 4), p.number("ROC", 4))
		}
	case mapGenericID:
		// | CS ID | protocol |S| #P | policies ... | length (2) | session data | length | SPI |
		p.describe("GENERIC-ID map, #CS %d", sessions)
		for range sessions {
			id, protocol := p.number("CS ID", 1), p.number("protocol", 1)
			policies := p.take("policies", int(p.number("#P", 1)&0x7f))
			data, spi := p.counted("session data", 2), p.counted("SPI", 1)
			p.describe("session %d: protocol %d, policies %d, data [%x], SPI [%x]", id, protocol, policies, data, spi)
		}
	default:
		p.fail("CS ID map type is %d, want 0, 1 or 2", mapType)
	}
	return next
}

// readTime reads | type | seconds (4) | fraction (4) | (RFC 3830 6.6). Type 3 has no fraction (RFC 6043 6.3).
func (p *parser) readTime() {
	p.once("T")
	kind := p.number("timestamp type", 1)
	if kind != 0 && kind != 1 && kind != 3 {
		p.fail("timestamp type is %d, want an NTP time (0, 1 or 3)", kind)
	}
	seconds, fraction := p.number("seconds", 4), uint64(0)
	if kind != 3 {
		fraction = p.number("fraction", 4)
	}
	if seconds < 1<<31 {
		seconds += 1 << 32 // the era that begins in 2036 (RFC 4330 section 3)
	}
	p.Time = time.Unix(int64(seconds)-ntpToUnix, int64(fraction*1e9>>32)).UTC()
	p.describe("%s", p.Time.Format(time.RFC3339Nano))
}

// readRAND reads | length | RAND | (RFC 3830 6.11).
func (p *parser) readRAND() {
	p.once("RAND")
	p.rand = p.counted("RAND", 1)
	if len(p.rand) == 0 {
		p.fail("RAND is empty")
	} else if len(p.rand) < 16 {
		p.remark("RAND has %d octets; RFC 3830 6.11 recommends at least 16", len(p.rand))
	}
	p.describe("%x", p.rand)
}

// readIdentity reads | role | type | length (2) | value | (RFC 6043 6.6).
func (p *parser) readIdentity() {
	role, kind, value := p.number("role", 1), p.number("ID type", 1), p.counted("ID", 2)
	party, who := &p.Sender, "sender's"
	if role == roleRecipient || role == roleRecipientKMS || role == roleRecipientUID {
		party, who = &p.Recipient, "recipient's"
	}
	switch role {
	case roleSender, roleRecipient:
		p.once(who + " URI")
		party.URI = string(value)
		p.describe("role %d, %s URI: %q", role, who, value)
	case roleSenderKMS, roleRecipientKMS:
		p.once(who + " KMS")
		party.KMS = string(value)
		p.describe("role %d, %s KMS: %q", role, who, value)
	case roleSenderUID, roleRecipientUID:
		p.once(who + " UID")
		uid, err := ParseUID(value)
		if err != nil {
			p.fail("%s UID: %v", who, err)
		}
		party.UID = &uid
		p.describe("role %d, %s UID: %s", role, who, uid)
	default:
		p.describe("role %d, type %d: %q", role, kind, value)
	}
}

// readCertificate skips | type | length (2) | certificate | (RFC 3830 6.7), which ECCSI does not need.
func (p *parser) readCertificate() {
	p.describe("type %d, %d octets", p.number("certificate type", 1), len(p.counted("certificate", 2)))
}

// policyNames are the SRTP parameters of RFC 3830 6.10.1, RFC 4771 section 4 and RFC 7714 14.3.
var policyNames = map[uint64]string{
	0: "encryption algorithm", 1: "encryption key length", 2: "authentication algorithm",
	3: "authentication key length", 4: "salt length", 5: "PRF", 6: "key derivation rate",
	7: "SRTP encryption", 8: "SRTCP encryption", 9: "FEC order", 10: "SRTP authentication",
	11: "authentication tag length", 12: "prefix length", 13: "ROC transmission rate",
	14: "SRTP authentication algorithm", 15: "SRTCP authentication algorithm",
	16: "SRTP authentication key length", 17: "SRTCP authentication key length",
	18: "SRTP authentication tag length", 19: "SRTCP authentication tag length", 20: "AEAD tag length",
}

// readPolicy reads | policy | protocol | length (2) | type, length, value ... | (RFC 3830 6.10).
func (p *parser) readPolicy() {
	p.describe("policy %d, protocol %d", p.number("policy", 1), p.number("protocol", 1))
	length := len(p.counted("policy parameters", 2))
	items := reader{data: p.data[:p.offset], offset: p.offset - length, place: p.place, err: p.err}
	for items.left() > 0 && items.err == nil {
		kind := items.number("parameter type", 1)
		p.describe("%s (%d): %#x", cmp.Or(policyNames[kind], "parameter"), kind, items.counted("parameter", 1))
	}
	p.err = items.err
}

// readSAKKE reads | parameter set | ID scheme | length (2) | R, H | (RFC 6509 4.2).
func (p *parser) readSAKKE() {
	p.once("SAKKE")
	p.expect("parameter set", parameterSet)
	scheme := p.number("ID scheme", 1)
	if scheme != idSchemeUID {
		p.remark("the SAKKE ID scheme is %d, not 2; the identifier is taken to be a UID all the same", scheme)
	}
	p.encapsulated = p.counted("SAKKE data", 2)
	if len(p.encapsulated) != sakke.EncapsulatedSize {
		p.fail("SAKKE data has %d octets, want %d", len(p.encapsulated), sakke.EncapsulatedSize)
	}
	p.describe("parameter set 1, ID scheme %d, %d octets", scheme, len(p.encapsulated))
}

// readExtension reads | type | length (2) | data | (RFC 3830 6.15).
func (p *parser) readExtension() {
	kind, data := p.number("extension type", 1), p.counted("extension", 2)
	if kind != extensionParameters {
		p.describe("type %d, %d octets", kind, len(data))
		return
	}
	p.once("set of key parameters")
	p.parameters = data
	p.describe("type 7, key parameters, %d octets", len(data))
}

// readSignature reads | type (4 bits) | length (12 bits) | signature | (RFC 3830 6.5).
func (p *parser) readSignature() {
	p.once("SIGN")
	if head := p.number("signature type", 2); head != signatureECCSI<<12|eccsi.SignatureSize {
		p.fail("signature of type %d and %d octets, want type 2 (ECCSI) and %d", head>>12, head&0xfff, eccsi.SignatureSize)
	}
	p.signed = p.data[:p.offset]
	p.signature = p.take("signature", eccsi.SignatureSize)
	p.describe("ECCSI over the first %d octets", len(p.signed))
}
