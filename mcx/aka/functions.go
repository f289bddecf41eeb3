package aka

import (
	"crypto/aes"
	"encoding/binary"
)

type block = [16]byte

// outputs are the results of f2 to f5*, which depend on RAND alone.
type outputs struct {
	res      []byte
	ck, ik   block
	ak       [6]byte
	akResync [6]byte
}

// keys computes f2, f3, f4, f5 and f5*.
func (s Settings) keys(rand block) outputs {
	var o outputs
	if s.Algorithm == XOR {
		x := xor(s.K.Octets(), rand)
		o = outputs{res: x[:], ck: rotate(x, 1), ik: rotate(x, 2), ak: [6]byte(x[3:9]), akResync: [6]byte(x[3:9])}
	} else {
		opc := s.EffectiveOPc().Octets()
		temp := encrypt(s.K, xor(rand, opc))
		out := func(octets int, c byte) block {
			return xor(encrypt(s.K, xor(rotate(xor(temp, opc), octets), block{15: c})), opc)
		}
		out2, out5 := out(0, 1), out(12, 8)
		o = outputs{res: out2[8:], ck: out(4, 2), ik: out(8, 4), ak: [6]byte(out2[:6]), akResync: [6]byte(out5[:6])}
	}
	if s.RESOctets != 0 {
		o.res = o.res[:s.RESOctets]
	}
	return o
}

// macs computes f1 and f1*.
func (s Settings) macs(rand block, sqn uint64, amf AMF) (macA, macS [8]byte) {
	var in block
	half := sqn<<16 | uint64(binary.BigEndian.Uint16(amf[:]))
	binary.BigEndian.PutUint64(in[:8], half)
	binary.BigEndian.PutUint64(in[8:], half)
	if s.Algorithm == XOR {
		out := xor(xor(s.K.Octets(), rand), in)
		return [8]byte(out[:8]), [8]byte(out[:8])
	}
	opc := s.EffectiveOPc().Octets()
	temp := encrypt(s.K, xor(rand, opc))
	out := xor(encrypt(s.K, xor(temp, rotate(xor(in, opc), 8))), opc)
	return [8]byte(out[:8]), [8]byte(out[8:])
}

func deriveOPc(k, op Key) Key { return NewKey(xor(encrypt(k, op.Octets()), op.Octets())) }

func encrypt(k Key, in block) (out block) {
	key := k.Octets()
	cipher, _ := aes.NewCipher(key[:]) // fails only on a wrong key length
	cipher.Encrypt(out[:], in[:])
	return out
}

func xor(a, b block) block {
	for i := range a {
		a[i] ^= b[i]
	}
	return a
}

// rotate turns a to the left by whole octets.
func rotate(a block, octets int) (out block) {
	for i := range out {
		out[i] = a[(i+octets)%len(a)]
	}
	return out
}

// conceal writes SQN xor AK to the first six octets of dst.
func conceal(dst []byte, sqn uint64, ak [6]byte) {
	for i := range ak {
		dst[i] = byte(sqn>>(40-8*i)) ^ ak[i]
	}
}

// reveal undoes conceal.
func reveal(src []byte, ak [6]byte) (sqn uint64) {
	for i := range ak {
		sqn = sqn<<8 | uint64(src[i]^ak[i])
	}
	return sqn
}
