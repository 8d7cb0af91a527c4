# The rules that cases cite. Breaking a "shall" fails, and a "should" or an advisory rule warns. A "may" names an
# answer that passes, so no failure cites it. Sections are of the Core Specification; M is the ATT_MTU.
rules:
  # Transactions
  txn.answer:
    level: shall
    section: Vol 3 Part F 3.3
    text: Every request gets its response or an Error Response, whichever link role the server has.
  txn.reply:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: A response answers the request that is open, and a confirmation the indication that is open.
  txn.one:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: A bearer has at most one open request per client and one open indication per server.
  txn.interleave:
    level: shall
    section: Vol 3 Part F 3.3.2
    text: Commands, notifications, indications and the peer's own requests may come in the middle of a transaction.
  txn.timeout:
    level: shall
    section: Vol 3 Part F 3.3.3
    text: A transaction open for 30 s has failed. The application is told, and nothing more is started on that bearer.
  txn.patient:
    level: advisory
    text: A client gives each request of a procedure the whole 30 s before it gives up.
  txn.unknown:
    level: shall
    section: Vol 3 Part F 3.3
    text: An unsupported request gets Request Not Supported with handle 0. An unsupported command is ignored.
  txn.doubtful:
    level: advisory
    text: An opcode that is neither a command nor surely a request is refused too, so that its sender does not wait 30 s.
  txn.invalid:
    level: shall
    section: Vol 3 Part F 3.3
    text: A malformed request gets Invalid PDU with handle 0.
  pdu.format:
    level: shall
    section: Vol 3 Part F 3.3.1, 3.4
    text: A PDU has an assigned opcode and the fields that its opcode calls for.
  err.fields:
    level: shall
    section: Vol 3 Part F 3.4.1.1
    text: An Error Response carries the request's opcode, the offending handle (0 if there is none) and a code.
  err.any:
    level: may
    section: Vol 3 Part F 3.3, 3.4.1.1
    text: Where several errors apply any may be sent, and any request may get Unlikely Error or Insufficient Resources.
  err.link:
    level: should
    section: Vol 3 Part F 3.4.1.1
    text: An Error Response is no reason to disconnect.
  err.client:
    level: shall
    section: Vol 3 Part F 3.4.1.1; Part G 4.8, 4.9
    text: An Error Response ends the procedure as failed, also when the client does not know the code.
  err.code:
    level: advisory
    text: A client hands the error code to its application unchanged.
  l2cap.frame:
    level: shall
    section: Vol 3 Part A 7.2; Vol 4 Part E 5.4.2
    text: A frame may be split anywhere, is reassembled whole, and is sent in fragments that the controller can take.

  # MTU
  mtu.min:
    level: shall
    section: Vol 3 Part F 3.2.8, 3.4.2; Part G 5.2.1
    text: M starts at 23, an Rx MTU is 23 or more, and no PDU is longer than M.
  mtu.once:
    level: shall
    section: Vol 3 Part F 3.4.2.1
    text: A client asks for the MTU at most once per connection.
  mtu.apply:
    level: shall
    section: Vol 3 Part F 3.4.2.2; Part G 4.3.1
    text: From just after the response, M is the smaller Rx MTU, both ways. A refused exchange leaves 23.
  mtu.low:
    level: shall
    section: Vol 3 Part F 3.4.2.2
    text: If either Rx MTU is under 23, M stays 23.
  mtu.dual:
    level: shall
    section: Vol 3 Part F 3.4.2.2
    text: A device gives one Rx MTU in both roles. While its request is open it sends no update, and answers at 23.
  mtu.both-ways:
    level: advisory
    text: A device that asks for the MTU also answers the peer's request for it.

  # Finding and reading
  range.bad:
    level: shall
    section: Vol 3 Part F 3.4.3, 3.4.4
    text: A range that starts at 0 or after its end gets Invalid Handle, one with no match Attribute Not Found, both at its start.
  info.list:
    level: shall
    section: Vol 3 Part F 3.4.3.2
    text: Find Information lists handles with their types in ascending order, skipping none.
  find.list:
    level: shall
    section: Vol 3 Part F 3.4.3.3, 3.4.3.4
    text: Find By Type Value lists the readable attributes with that type and exactly that value, in order.
  type.list:
    level: shall
    section: Vol 3 Part F 3.4.4.1, 3.4.4.2
    text: Read By Type lists the lowest matches first, at one length, each cut to min(M-4, 253). UUIDs compare as 128-bit.
  type.denied:
    level: shall
    section: Vol 3 Part F 3.4.4.1
    text: An unreadable first match is refused at its own handle; a later one ends the list before it.
  group.list:
    level: shall
    section: Vol 3 Part F 3.4.4.9, 3.4.4.10; Part G 2.5.3
    text: Read By Group Type lists primary or secondary services in order; any other type gets Unsupported Group Type.
  list.fill:
    level: shall
    section: Vol 3 Part F 3.4.3.4, 3.4.4.1, 3.4.4.9
    text: Find By Type Value, Read By Type and Read By Group Type return as many entries as fit.
  read.value:
    level: shall
    section: Vol 3 Part F 3.4.4.3, 3.4.4.4
    text: Read returns the first M-1 octets of the value, or an error at that handle.
  blob.offset:
    level: shall
    section: Vol 3 Part F 3.4.4.5
    text: Read Blob returns up to M-1 octets from the offset, none at the end of the value, and Invalid Offset beyond it.
  blob.short:
    level: may
    section: Vol 3 Part F 3.4.4.5
    text: Read Blob of a value of at most M-1 octets is served, or gets Attribute Not Long.
  multi.read:
    level: shall
    section: Vol 3 Part F 3.4.4.7, 3.4.4.8
    text: Read Multiple joins the values in request order, cut to M-1, or is refused at the first handle that fails.
  multi.var:
    level: shall
    section: Vol 3 Part F 3.4.4.11, 3.4.4.12
    text: Read Multiple Variable does likewise, with a length before each value.
  multi.length:
    level: shall
    section: Vol 3 Part F 3.4.4.12
    text: The length before a value is that of the whole value, even where the value is cut.
  value.max:
    level: shall
    section: Vol 3 Part F 3.2.9
    text: No value is longer than 512 octets.

  # Writing
  write.req:
    level: shall
    section: Vol 3 Part F 3.4.5.1, 3.4.5.2
    text: A Write Request is carried out and answered, or refused at its handle. A variable length follows the write.
  write.size:
    level: shall
    section: Vol 3 Part F 3.4.5.1; Part G 4.9.3
    text: A write that is too long is refused. A short one to a fixed length changes only the start, or is refused.
  write.cmd:
    level: shall
    section: Vol 3 Part F 3.4.5.3, 3.3
    text: A command is carried out as a write would be and never answered; a bad one changes nothing.
  write.kept:
    level: advisory
    text: A value that reads back most of what is written reads back all of it.
  write.alone:
    level: advisory
    text: A write changes no value but its own.
  write.long:
    level: shall
    section: Vol 3 Part G 4.9.4
    text: A long write sends the whole value in Prepare Writes at the right offsets, then executes them.
  prep.echo:
    level: shall
    section: Vol 3 Part F 3.4.6.1, 3.4.6.2
    text: A Prepare Write Response repeats handle, offset and part, and nothing changes before Execute.
  prep.errors:
    level: shall
    section: Vol 3 Part F 3.4.6.1
    text: A Prepare Write is refused at its handle, for the handle, the permissions or a full queue. The queue survives.
  prep.queue:
    level: shall
    section: Vol 3 Part F 3.4.6
    text: Each client has a queue of its own, which is dropped unwritten when it disconnects.
  exec.flags:
    level: shall
    section: Vol 3 Part F 3.4.6.3
    text: Execute writes the queue in order of arrival, or discards it. Both empty it, and succeed on an empty one.
  exec.errors:
    level: shall
    section: Vol 3 Part F 3.4.6.1, 3.4.6.3
    text: A bad offset or length is reported at Execute, not at Prepare, and empties the queue.
  prep.verify:
    level: shall
    section: Vol 3 Part G 4.9.5
    text: In a reliable write the client compares each echo, and cancels the queue if one differs.
  prep.abandon:
    level: advisory
    text: A client that gives up a long write cancels what it has queued.

  # Notifications and indications
  ntf.size:
    level: shall
    section: Vol 3 Part F 3.4.7
    text: A notification or indication holds the first M-3 octets of the value.
  ntf.deliver:
    level: shall
    section: Vol 3 Part G 4.10, 4.11
    text: A subscribed client's application gets each notification and indication, with its handle and value.
  ntf.early:
    level: advisory
    text: A client is ready for an update that comes before the response to its CCCD write.
  ntf.multi:
    level: shall
    section: Vol 3 Part F 3.4.7.4; Part G 7.2
    text: A multiple notification has two or more uncut values, and goes only to a client that has opted in.
  ind.confirm:
    level: shall
    section: Vol 3 Part F 3.4.7
    text: Every indication is confirmed, even one for a bad handle. A bad notification is ignored.
  ind.prompt:
    level: advisory
    text: A confirmation does not wait behind the client's own request, which a server may hold until it is confirmed.
  cccd.value:
    level: shall
    section: Vol 3 Part G 3.3.3.3
    text: A CCCD has 2 octets and starts at 0. Bit 0 enables notifications and bit 1 indications; a clear bit means none.
  cccd.scope:
    level: shall
    section: Vol 3 Part G 3.3.3.3
    text: Each client has its own CCCD values, kept for a bonded client and otherwise 0 on each connection.
  cccd.both:
    level: may
    section: Vol 3 Part G 3.3.3.3
    text: A CCCD write that sets both bits is taken or refused.

  # Database and discovery
  db.handles:
    level: shall
    section: Vol 3 Part F 3.2.2; Part G 2.5.1
    text: Handles are unique, non-zero and ascending, with any start and any gaps.
  db.service:
    level: shall
    section: Vol 3 Part G 3.1
    text: Every attribute is in a service, which has a declaration with its UUID, then includes, then characteristics.
  db.include:
    level: shall
    section: Vol 3 Part G 3.2
    text: An include gives a service's start and end, and its UUID only if that is 16-bit. Includes form no cycle.
  db.char:
    level: shall
    section: Vol 3 Part G 3.3
    text: A characteristic declaration gives properties, value handle and UUID, and the next attribute is that value.
  db.open:
    level: shall
    section: Vol 3 Part G 3.1, 3.2, 3.3.1
    text: Declarations are read-only, and need no authentication or authorization.
  db.readable:
    level: shall
    section: Vol 3 Part G 3.3.1.1
    text: A characteristic has the Read property if and only if its value may be read, security aside.
  db.desc:
    level: shall
    section: Vol 3 Part G 3.3.1.1, 3.3.3
    text: A characteristic has the descriptors that its properties call for, well formed, and no more of each than allowed.
  db.end:
    level: shall
    section: Vol 3 Part G 4.4.1
    text: A service's end group handle covers its last attribute and stops short of the next service.
  db.gap:
    level: shall
    section: Vol 3 Part C 12
    text: There is one GAP service, with one Device Name of up to 248 octets and one Appearance of 2.
  db.gatt:
    level: shall
    section: Vol 3 Part G 7
    text: There is no more than one GATT service.
  db.gatt-present:
    level: advisory
    text: A server has a GATT service, without which it can never tell a client that its cache is stale.
  disc.support:
    level: shall
    section: Vol 3 Part G 4.2
    text: A GATT server supports Find By Type Value, Read By Type and Read By Group Type.
  disc.end:
    level: shall
    section: Vol 3 Part G 4.4 to 4.7
    text: Discovery resumes just after the last entry, ends at Attribute Not Found or the end of the range, and reports what it found.
  disc.long:
    level: shall
    section: Vol 3 Part F 3.4.4.5; Part G 4.8.3
    text: A long read goes on from the octets it has, and ends on a short part, Invalid Offset or Attribute Not Long.
  read.whole:
    level: advisory
    text: A client's ordinary read goes on with Read Blob after a full response, so that long values arrive whole.
  proc.whole:
    level: advisory
    text: A procedure of several requests runs to its end before the client starts another.
  proc.cancel:
    level: advisory
    text: A cancelled procedure sends no further step, and leaves the bearer usable.
  proc.ends:
    level: shall
    section: Vol 3 Part F 3.3.3; Part G 4.14
    text: A procedure that cannot finish, because the link is gone or the server is broken, ends as failed.
  proc.handles:
    level: advisory
    text: A client reads and writes only handles that the server has, and that hold a value or a descriptor if it writes.

  # Service Changed and client features
  sc.form:
    level: shall
    section: Vol 3 Part G 7.1
    text: Service Changed can be indicated but not read or written, and carries a start and an end handle.
  csf.value:
    level: shall
    section: Vol 3 Part G 7.2
    text: Client Supported Features starts at 0 and is kept per client. Clearing a set bit gets Value Not Allowed.
  csf.kept:
    level: shall
    section: Vol 3 Part G 7.2
    text: Client Supported Features is kept for a bonded client, and is 0 on each connection of any other.

  # Caching
  sc.send:
    level: shall
    section: Vol 3 Part G 2.5.2, 7.1
    text: >-
      A subscribed client is sent Service Changed over the whole of each changed service, and a bonded one that was away
      when it comes back.
  sc.needless:
    level: advisory
    text: Service Changed is not sent to a client that knows the database, since each costs it a discovery.
  sc.unconfirmed:
    level: advisory
    text: Service Changed that a bonded client did not confirm is sent again on its next connection.
  hash.calc:
    level: shall
    section: Vol 3 Part G 2.5.2, 7.3
    text: >-
      The Database Hash is the AES-CMAC, under a key of zeros, of the present declarations and GATT's own descriptors in
      handle order. Of the descriptors, only Extended Properties adds its value.
  hash.order:
    level: advisory
    text: The Database Hash is sent least significant octet first, as a 128-bit number is.
  rc.state:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A change makes every connected or bonded client change-unaware. A bonded client keeps its state between
      connections; any other connects change-aware.
  rc.error:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A change-unaware client that enabled robust caching gets Database Out Of Sync, once per connection and change, for
      a request that names handles, or a Read By Type of a partial range other than for includes or characteristics. Its
      commands are ignored, and it is sent no update but Service Changed.
  rc.aware:
    level: shall
    section: Vol 3 Part G 2.5.2.1
    text: >-
      A client becomes change-aware by confirming Service Changed, or with its next request after reading the Database
      Hash or getting Database Out Of Sync.
  cache.valid:
    level: shall
    section: Vol 3 Part G 2.5.2
    text: >-
      A client drops what it has cached on Service Changed, a new Database Hash or Database Out Of Sync. Without a bond
      or an unchanged hash, a cache ends with the connection.

  # Protected attributes and signing
  sec.plain:
    level: shall
    section: Vol 3 Part C 10.3.1; Part F 3.2.5
    text: On an unencrypted link a protected attribute is refused, with Insufficient Authentication or Insufficient Encryption.
  sec.by-key:
    level: advisory
    section: Vol 3 Part C 10.3.1
    text: That refusal is Insufficient Authentication if there is no key, so that the client pairs, and Insufficient Encryption if there is one.
  sec.weak:
    level: shall
    section: Vol 3 Part C 10.3.1; Part F 3.4.4, 3.4.5, 3.4.6
    text: An encrypted link gets what its pairing is good for. The rest is refused for authentication, key size or authorization, whichever is lacking.
  sec.order:
    level: advisory
    section: Vol 3 Part F 4
    text: Security is checked before offset and length, so that a refusal tells nothing about the value.
  sec.reconnect:
    level: shall
    section: Vol 3 Part C 10.3.1.1
    text: After a reconnection the link is encrypted again before a protected value is notified or indicated.
  sec.updates:
    level: advisory
    text: A client that may not read a value for want of security is not sent it in a notification or indication.
  sign.use:
    level: shall
    section: Vol 3 Part G 4.9.2; Part C 10.4.1
    text: A signed write needs a bond and an unencrypted link. It carries up to M-15 octets, a counter that grows, and their MAC.
  sign.bad:
    level: shall
    section: Vol 3 Part C 10.4.2
    text: A signed write with a wrong MAC, a used counter or no key changes nothing and gets no reply. The server may disconnect.

  # The target as a whole
  target.alive:
    level: shall
    text: The target does not crash, hang or drop the link.
  target.restored:
    level: advisory
    text: A value that a case has changed can be written back.
  target.steady:
    level: advisory
    text: The attributes keep their handles for the length of a run.

  # Pairing
  smp.format:
    level: shall
    section: Vol 3 Part H 3.3
    text: A Security Manager command has the fields that its code calls for.
  smp.features:
    level: shall
    section: Vol 3 Part H 3.5.1
    text: A Pairing Request or Response states the IO capability, out-of-band data, key size and wishes that the device has.
  smp.method:
    level: shall
    section: Vol 3 Part H 2.3.5.1
    text: The method follows from the out-of-band flags, then the MITM flags, then the IO capabilities, and ends in an encrypted link.
  smp.key-size:
    level: shall
    section: Vol 3 Part H 2.3.4
    text: Keys are cut to the smaller of the two maximum sizes, and fewer than 7 octets are refused.
  smp.keys:
    level: shall
    section: Vol 3 Part H 3.6.1
    text: A response agrees to no key that the request left out, and exactly the agreed keys are handed out, in order.
  smp.check:
    level: shall
    section: Vol 3 Part H 2.3.5
    text: A wrong confirm value or DHKey check ends the pairing with the Pairing Failed that names it.
  smp.failed:
    level: shall
    section: Vol 3 Part H 3.5.5
    text: A pairing that either device or its user refuses ends without encryption, and a later one starts afresh.
  smp.reason:
    level: advisory
    section: Vol 3 Part H 3.5.5
    text: A device that gives up a pairing says why, with the Pairing Failed reason meant for it.
  smp.timeout:
    level: shall
    section: Vol 3 Part H 3.4
    text: A pairing fails after 30 s without progress, and no further Security Manager command is sent on that link.
  smp.security-request:
    level: shall
    section: Vol 3 Part H 2.4.6
    text: A peripheral asks for security by a Security Request, and a central encrypts in answer only with a key as strong as was asked for.
  smp.request-answered:
    level: advisory
    section: Vol 3 Part H 2.4.6
    text: A central answers a Security Request by pairing, by encrypting or with Pairing Failed.
  smp.bond:
    level: shall
    section: Vol 3 Part H 2.4.4
    text: A bonded link is encrypted with the key of the latest pairing, which after legacy pairing is the one that the peripheral handed out.
  smp.bond-lost:
    level: shall
    section: Vol 3 Part C 10.6
    text: Where one device has lost the bond, the link does not count as encrypted until they have paired again.
  smp.no-bond:
    level: shall
    section: Vol 3 Part C 9.4.2
    text: A device that is not bondable does not ask for bonding, and stores no keys.
  smp.unasked-bond:
    level: advisory
    section: Vol 3 Part C 9.4.4
    text: No keys are stored for a peer that did not ask for bonding.
