package mikey

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"time"

	"mcxbench/mcx/eccsi"
)

// Identity is a user or a server, with its keys for one or more key periods.
// Those it exchanges keys with belong to the same KMS.
type Identity struct {
	URI         string
	Certificate Certificate
	KeySets     []KeySet
}

func (id Identity) keySet(at time.Time) (KeySet, error) {
	period := id.Certificate.Period(at)
	var held []uint64
	for _, set := range id.KeySets {
		if set.URI != id.URI {
			continue
		}
		if set.Period == period {
			return set, nil
		}
		held = append(held, set.Period)
	}
	return KeySet{}, fmt.Errorf("%w: %s is in period %d, and %s has keys for %d",
		ErrKeyPeriod, at.UTC().Format(time.RFC3339), period, id.URI, held)
}

// Seal returns a binary I_MESSAGE, dated at, that carries the key to the user
// with the URI to. It gives ErrKeyPeriod if the identity has no keys for that time.
func (id Identity) Seal(key Key, to string, at time.Time, options Options) ([]byte, error) {
	message, err := id.seal(key, to, at, options)
	if err != nil {
		return nil, fmt.Errorf("sealing %s: %w", key, err)
	}
	return message, nil
}

func (id Identity) seal(key Key, to string, at time.Time, options Options) ([]byte, error) {
	c := id.Certificate
	if err := c.check(); err != nil {
		return nil, err
	}
	if to == "" {
		return nil, errors.New("there is no recipient")
	}
	if len(key.RAND) == 0 || len(key.RAND) > math.MaxUint8 {
		return nil, fmt.Errorf("RAND has %d octets, want 1 to 255", len(key.RAND))
	}
	set, err := id.keySet(at)
	if err != nil {
		return nil, err
	}
	bundle := key.ID
	if key.ID.Kind() == GMK {
		bundle = key.GUKID(to)
	}
	var parameters []byte
	if key.Parameters != nil && options.Parameters != ParametersNone {
		if parameters, err = sealParameters(key, bundle, at, options.Parameters); err != nil {
			return nil, err
		}
	}
	sender, recipient := c.UID(id.URI, set.Period), c.UID(to, set.Period)

	w := newWriter(key.ID, bundle, options)
	ntp := uint64(at.Unix()+ntpToUnix)<<32 | (uint64(at.Nanosecond())<<32+1e9-1)/1e9
	w.payload(typeTime, binary.BigEndian.AppendUint64([]byte{0}, ntp))
	w.payload(typeRAND, append([]byte{byte(len(key.RAND))}, key.RAND...))
	if options.HideIdentities {
		w.identity(roleSenderUID, string(sender[:]))
		w.identity(roleRecipientUID, string(recipient[:]))
	} else {
		w.identity(roleSender, id.URI)
		w.identity(roleRecipient, to)
	}
	w.identity(roleSenderKMS, c.KMS)
	w.identity(roleRecipientKMS, c.KMS)
	if !options.OmitPolicy {
		w.payload(typePolicy, appendCounted([]byte{0, 0}, srtpPolicy))
	}
	if options.ParametersFirst {
		w.parameters(parameters)
	}
	encapsulated := c.Encryption.Encapsulate(set.Form.identifier(recipient), key.Secret)
	w.payload(typeSAKKE, appendCounted([]byte{parameterSet, idSchemeUID}, encapsulated))
	if !options.ParametersFirst {
		w.parameters(parameters)
	}

	w.data[w.next] = typeSign
	signed := binary.BigEndian.AppendUint16(w.data, signatureECCSI<<12|eccsi.SignatureSize)
	if size := len(signed) + eccsi.SignatureSize; size > MaxSize {
		return nil, fmt.Errorf("%d octets, over the limit of %d", size, MaxSize)
	}
	return append(signed, set.Signing.Sign(c.Authentication, set.Form.identifier(sender), signed)...), nil
}

// srtpPolicy is AEAD_AES_128_GCM with the ROC carried in the packet, as type, length and value.
var srtpPolicy = []byte{
	0, 1, 6, // AES-GCM
	1, 1, 16, // key length
	2, 1, 4, // RCCm3
	4, 1, 12, // salt length
	5, 1, 0, // the AES-CM PRF
	6, 1, 0, // session keys are derived once
	18, 1, 4, // SRTP's authentication tag is the ROC
	19, 1, 0, // SRTCP has none
	20, 1, 16, // AEAD tag length
}

// soleSession is the crypto session of each kind of key that is known to have just one.
var soleSession = map[Kind]CSID{GMK: CSGroup, CSK: CSUnicastControl, MuSiK: CSMulticastControl}

// writer chains payloads.
type writer struct {
	data []byte
	next int // the offset of the latest "next payload" field
}

// newWriter writes the header.
func newWriter(id, bundle KeyID, options Options) *writer {
	b := append([]byte{version, dataTypeInit, typeLast, prfSHA256}, bundle.Bytes()...)
	session, sole := soleSession[id.Kind()]
	switch {
	case options.Map == MapSRTPID:
		// One session of policy 0, whose SSRC is not known yet and whose ROC is 0.
		b = append(append(b, 1, mapSRTPID), make([]byte, 1+4+4)...)
	case options.Map == MapEmpty || !sole:
		b = append(b, 0, mapEmpty)
	default:
		policies, mki := []byte{0}, id.Bytes()
		if options.OmitPolicy {
			policies = nil
		}
		if id.Kind() == GMK {
			mki = append(mki, bundle.Bytes()...)
		}
		b = append(b, 1, mapGenericID, byte(session), 0, byte(len(policies)))
		b = appendCounted(append(b, policies...), "") // no session data
		b = append(append(b, byte(len(mki))), mki...)
	}
	return &writer{data: b, next: 2}
}

func (w *writer) payload(kind byte, body []byte) {
	w.data[w.next] = kind
	w.next = len(w.data)
	w.data = append(append(w.data, typeLast), body...)
}

func (w *writer) identity(role byte, value string) {
	const typeURI = 1
	w.payload(typeIDR, appendCounted([]byte{role, typeURI}, value))
}

func (w *writer) parameters(data []byte) {
	if data != nil {
		w.payload(typeExtension, appendCounted([]byte{extensionParameters}, data))
	}
}
