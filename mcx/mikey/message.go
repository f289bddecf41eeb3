package mikey

import (
	"bytes"
	"fmt"
	"time"
)

const (
	version      = 1
	dataTypeInit = 26 // a SAKKE I_MESSAGE
	prfSHA256    = 1
	maxPayloads  = 64
)

// Payload types (RFC 3830 6.1, RFC 6043 6.1, RFC 6509 4.2).
const (
	typeLast      = 0
	typeSign      = 4
	typeTime      = 5
	typeCert      = 7
	typePolicy    = 10
	typeRAND      = 11
	typeIDR       = 14
	typeExtension = 21
	typeSAKKE     = 26
)

// Crypto session map types.
const (
	mapSRTPID    = 0
	mapEmpty     = 1
	mapGenericID = 2
)

// Roles of an IDR payload (RFC 6043 6.6, RFC 6509 4.4, TS 33.180 E.1.2).
const (
	roleSender       = 1
	roleRecipient    = 2
	roleSenderKMS    = 6
	roleRecipientKMS = 7
	roleSenderUID    = 8
	roleRecipientUID = 9
)

const (
	parameterSet        = 1
	idSchemeUID         = 2
	extensionParameters = 7
	signatureECCSI      = 2
)

// Message is an I_MESSAGE that has been parsed but not verified.
type Message struct {
	Bundle            KeyID // the CSB-ID: the key's ID, or for a GMK the recipient's GUK-ID
	Time              time.Time
	Sender, Recipient Party
	// Payloads describes the message for people.
	Payloads []Payload

	remarks      []string
	rand         []byte
	encapsulated []byte
	parameters   []byte
	signed       []byte
	signature    []byte
}

// Party is what a message says of its sender or its recipient. Any part may be missing.
type Party struct {
	URI string
	UID *UID
	KMS string
}

// String gives the URI, or else the UID.
func (p Party) String() string {
	switch {
	case p.URI != "":
		return fmt.Sprintf("%q", p.URI)
	case p.UID != nil:
		return "UID " + p.UID.String()
	default:
		return "an unnamed user"
	}
}

// Matches reports whether nothing in p contradicts its being the user with this URI and UID.
func (p Party) Matches(uri string, uid UID) bool {
	return (p.URI == "" || p.URI == uri) && (p.UID == nil || *p.UID == uid)
}

// Payload describes one payload. The wording is not fixed.
type Payload struct {
	Name           string
	Offset, Length int
	Lines          []string
}

// parser reads a message and describes it on the way.
type parser struct {
	reader
	*Message
	lines []string
	seen  map[string]bool
}

var payloadTypes = map[uint64]struct {
	name string
	read func(*parser)
}{
	typeSign:      {"SIGN", (*parser).readSignature},
	typeTime:      {"T", (*parser).readTime},
	typeCert:      {"CERT", (*parser).readCertificate},
	typePolicy:    {"SP", (*parser).readPolicy},
	typeRAND:      {"RAND", (*parser).readRAND},
	typeIDR:       {"IDR", (*parser).readIdentity},
	typeExtension: {"EXT", (*parser).readExtension},
	typeSAKKE:     {"SAKKE", (*parser).readSAKKE},
}

// Parse reads a binary I_MESSAGE of at most MaxSize octets and 64 payloads, in
// any order. With an error, which wraps ErrMalformed, it returns what it read before the fault.
func Parse(message []byte) (*Message, error) {
	if len(message) > MaxSize {
		return &Message{}, fmt.Errorf("%w: %d octets, over the limit of %d", ErrMalformed, len(message), MaxSize)
	}
	p := &parser{reader: reader{data: bytes.Clone(message), place: "HDR"}, Message: &Message{}, seen: map[string]bool{}}
	next := p.readHeader()
	p.endPayload(0)
	for next != typeLast && p.err == nil {
		start := p.offset
		payload, known := payloadTypes[next]
		if !known {
			p.last = start
			p.fail("the next payload has type %d, which an I_MESSAGE does not hold", next)
			break
		}
		if len(p.Payloads) == maxPayloads {
			p.fail("more than %d payloads", maxPayloads)
		}
		p.place = payload.name
		if next == typeSign {
			next = typeLast
		} else {
			next = p.number("next payload", 1)
		}
		payload.read(p)
		p.endPayload(start)
	}
	p.place, p.last = "end", p.offset
	for _, name := range []string{"T", "RAND", "SAKKE", "SIGN"} {
		if !p.seen[name] {
			p.fail("there is no %s payload", name)
		}
	}
	if p.left() > 0 {
		p.fail("%d octets follow the signature", p.left())
	}
	return p.Message, p.err
}

func (p *parser) endPayload(start int) {
	if p.err == nil {
		p.Payloads = append(p.Payloads, Payload{p.place, start, p.offset - start, p.lines})
	}
	p.lines = nil
}

func (p *parser) describe(format string, args ...any) {
	p.lines = append(p.lines, fmt.Sprintf(format, args...))
}

func (p *parser) remark(format string, args ...any) {
	p.remarks = append(p.remarks, fmt.Sprintf(format, args...))
}

// once refuses a second one of something, since two readers could then see two messages.
func (p *parser) once(what string) {
	if p.seen[what] {
		p.fail("a second %s", what)
	}
	p.seen[what] = true
}
