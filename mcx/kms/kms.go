// Package kms is the wire format between a key management client and the KMS
// (TS 33.180 annex D), for both sides: request paths and bodies, the init and
// keyprov responses, and their protection by the transport and integrity keys.
//
// Parsing accepts every form that implementations are known to send; [Options]
// chooses the form that is sent. Parsing checks the syntax of keys, and
// [Certificate.Identity] checks their worth.
package kms

import (
	"errors"
	"fmt"
	"time"

	"mcxbench/mcx/mikey"
)

// The namespace and media type of requests and responses.
const (
	Namespace   = "urn:3gpp:ns:mcsecKMSInterface:1.0"
	ContentType = "application/xml"
)

// Errors that the parsers wrap.
var (
	ErrSignature = errors.New("the signature does not verify")
	ErrUnwrap    = errors.New("the key does not unwrap with the TrK")
)

// TransportKey is a 256-bit key that handset and KMS share beforehand: the
// transport key (TrK) or the integrity key (InK). The zero value is no key.
type TransportKey struct {
	ID  uint32
	Key [32]byte `json:"-"`
}

// Format prints the ID alone, whatever the verb, so that the key reaches no log.
func (k TransportKey) Format(f fmt.State, _ rune) { fmt.Fprintf(f, "key %08x", k.ID) }

func (k TransportKey) isZero() bool { return k == TransportKey{} }

// Options chooses among the forms that implementations send. The zero value
// wraps and signs, in the form that the ETSI test suite is said to use.
type Options struct {
	// Unwrapped sends user keys in the clear, inside TLS.
	Unwrapped bool
	// Unsigned sends messages with no signature.
	Unsigned bool
	// SignWithTrK signs with the TrK even though there is an InK.
	SignWithTrK bool
	// Underived uses the TrK and InK as they are, not keys derived from them for the user.
	Underived bool
	// MinimalPadding adds nothing to a key that is already a multiple of 8 octets long.
	MinimalPadding bool
	// HexKeyName writes the ID of the TrK or InK in hex, not base64.
	HexKeyName bool
	// HexUserID writes a key set's UID in hex, not base64.
	HexUserID bool
}

// Protection is what one user and the KMS protect their messages with.
type Protection struct {
	// User is the MCPTT ID, from which the wrapping and signing keys are derived.
	User string
	TrK  TransportKey
	// InK signs in the TrK's place, unless it is zero.
	InK     TransportKey
	Options Options
}

// Request is a KmsRequest (TS 33.180 D.2.2).
type Request struct {
	UserURI string
	KMSURI  string
	Time    time.Time
	// URL is the ClientReqUrl: where the request is sent.
	URL string
	// Signed is set by [ParseRequest] if there was a signature, which then verified.
	Signed bool
}

// Response is a KmsResponse (TS 33.180 D.2.3). It carries a Certificate (init),
// KeySets (keyprov) or an Error.
type Response struct {
	UserURI string
	KMSURI  string
	Time    time.Time
	// URL is the ClientReqUrl: where the request was sent.
	URL         string
	Certificate *Certificate
	KeySets     []KeySet
	Error       *Error
	// Signed is set by [ParseResponse] if there was a signature, which then verified.
	Signed bool
}

// Certificate is a KMS's public keys and its key period (TS 33.180 D.3.2).
type Certificate struct {
	KMSURI string
	// KeyPeriod and KeyOffset are in seconds.
	KeyPeriod, KeyOffset uint64
	// PubEncKey is SAKKE's Z and PubAuthKey is ECCSI's KPAK, as uncompressed points.
	PubEncKey, PubAuthKey []byte
}

// KeySet is one user's keys for one period (TS 33.180 D.3.3).
type KeySet struct {
	KMSURI  string
	UserURI string
	UID     mikey.UID
	// ValidFrom and ValidTo are zero where they are left out.
	ValidFrom, ValidTo time.Time
	PeriodNumber       uint64
	// DecryptKey is SAKKE's RSK, of 257 octets. SSK, of 32, and PVT, of 65, are ECCSI's.
	DecryptKey, SSK, PVT []byte
}

// Error is a KmsError.
type Error struct {
	Code    int
	Message string
}

func (e *Error) Error() string { return fmt.Sprintf("KMS error %d: %s", e.Code, e.Message) }
