CREATE TABLE public.book (
    id bigint NOT NULL,
    version bigint NOT NULL,
    title text NOT NULL,
    description text,
    isbn text COLLATE pg_catalog."C",
    publisher text,
    language text,
    author text,
    price_cents integer,
    pages integer,
    isbn13 text COLLATE pg_catalog."C",
    title_key text NOT NULL COLLATE pg_catalog."C",
    author_key text COLLATE pg_catalog."C",
    language_key text COLLATE pg_catalog."C",
    match_key text NOT NULL COLLATE pg_catalog."C",
    words text NOT NULL
);
CREATE TABLE public.catalogue (
    id integer NOT NULL,
    last_book_id bigint NOT NULL,
    book_count bigint NOT NULL,
    CONSTRAINT catalogue_id_check CHECK ((id = 1))
);
CREATE TABLE public.migrations (
    id integer NOT NULL,
    "timestamp" bigint NOT NULL,
    name character varying NOT NULL
);
CREATE SEQUENCE public.migrations_id_seq
    AS integer
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.migrations_id_seq OWNED BY public.migrations.id;
CREATE TABLE public.receipt (
    id text NOT NULL COLLATE pg_catalog."C",
    request_digest text NOT NULL,
    book_id bigint NOT NULL,
    book_version bigint NOT NULL,
    expires_at bigint NOT NULL
);
ALTER TABLE ONLY public.migrations ALTER COLUMN id SET DEFAULT nextval('public.migrations_id_seq'::regclass);
INSERT INTO public.book VALUES (1, 1797811200000, 'Frankenstein', 'Two lines,
and a "quote".', '0-14-143947-5', 'Penguin', 'en', 'Mary Shelley', 999, 273, '9780141439471', 'frankenstein', 'mary shelley', 'en', 'APguOzodTUt8Di9P8QE-Yh+', 'frankenstein mary shelley');
INSERT INTO public.book VALUES (3, 1797811200000, 'Jane Eyre', NULL, '12xxxxxxxx', NULL, 'en', 'Charlotte Brontë', 0, NULL, NULL, 'jane eyre', 'charlotte bronte', 'en', 'Znb-ilv-4v-gcJjH8Qpukd-', 'jane eyre charlotte bronte');
INSERT INTO public.book VALUES (4, 1797811200000, 'Émile', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 'emile', NULL, NULL, 'du8QRh_NCPjqs8BVKEXbXa-', 'emile');
INSERT INTO public.book VALUES (5, 1797811200000, '紅樓夢', NULL, NULL, NULL, NULL, '曹雪芹', 12000, NULL, NULL, '紅樓夢', '曹雪芹', NULL, 'fSysP-8vzO3OnkRd-w9-DM-', '紅 樓 夢 曹 雪 芹');
INSERT INTO public.catalogue VALUES (1, 6, 4);
INSERT INTO public.migrations VALUES (1, 1797811200000, 'CreateCatalogue1797811200000');
INSERT INTO public.receipt VALUES ('JikM1i8gOQOOQiw_2Kj_mN', '5A42nRUqFOSSa_QMqjjJGN', 4, 1797811200000, 4102444800000);
SELECT pg_catalog.setval('public.migrations_id_seq', 1, true);
ALTER TABLE ONLY public.migrations
    ADD CONSTRAINT "PK_8c82d7f526340ab734260ea46be" PRIMARY KEY (id);
ALTER TABLE ONLY public.book
    ADD CONSTRAINT book_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.catalogue
    ADD CONSTRAINT catalogue_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.receipt
    ADD CONSTRAINT receipt_pkey PRIMARY KEY (id);
CREATE INDEX book_by_author ON public.book USING btree (author_key, id, language_key);
CREATE UNIQUE INDEX book_by_isbn13 ON public.book USING btree (isbn13) WHERE (isbn13 IS NOT NULL);
CREATE INDEX book_by_language ON public.book USING btree (language_key, id) WHERE (language_key IS NOT NULL);
CREATE INDEX book_by_match ON public.book USING btree (match_key);
CREATE INDEX book_by_other_isbn ON public.book USING btree (isbn, id) WHERE ((isbn IS NOT NULL) AND (isbn13 IS NULL));
CREATE INDEX book_by_price ON public.book USING btree (price_cents, id, language_key);
CREATE INDEX book_by_title ON public.book USING btree (title_key, id, language_key);
CREATE INDEX book_search ON public.book USING gin (array_to_tsvector(string_to_array(words, ' '::text))) WITH (gin_pending_list_limit='256');
CREATE INDEX receipt_by_expiry ON public.receipt USING btree (expires_at);
