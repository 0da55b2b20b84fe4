using System;
using System.Collections.Generic;
using UnityEngine;

namespace Cityloom
{
    /// <summary>The root of one export. In play, only the chunks near the viewer are present.</summary>
    public class CityloomCity : MonoBehaviour
    {
        [Serializable]
        public class Chunk
        {
            public string name;
            public Vector3 position;
            public Bounds bounds;
            /// <summary>Its prefab's path within a Resources folder, if it is streamed.</summary>
            public string resource;
            /// <summary>Null while a streamed chunk is not loaded.</summary>
            public GameObject placed;
        }

        /// <summary>A chunk leaves this much further out than it comes, so that none flickers at the limit.</summary>
        const float Slack = 64;

        [Tooltip("With none, the city streams around the main camera.")]
        public Transform viewer;
        public float viewDistance = 1500;
        /// <summary>The GUID of its manifest, by which a later import finds it.</summary>
        [HideInInspector] public string export;
        [HideInInspector] public List<Chunk> chunks = new List<Chunk>();

        ResourceRequest request;
        Chunk requested;

        /// <summary>Blocks until all in range is present. For the start, and after a teleport.</summary>
        public void LoadNow()
        {
            foreach (Chunk chunk in chunks)
            {
                if (IsMissing(chunk) && DistanceTo(chunk) < viewDistance)
                    Place(chunk, Resources.Load<GameObject>(chunk.resource));
            }
        }

        void Start() => LoadNow();

        void Update()
        {
            if (Eye() == null)
                return;
            if (request != null && request.isDone)
            {
                if (IsMissing(requested))
                    Place(requested, request.asset as GameObject);
                request = null;
            }
            Chunk nearest = null;
            foreach (Chunk chunk in chunks)
            {
                float distance = DistanceTo(chunk);
                if (chunk.placed != null)
                    Keep(chunk, distance < viewDistance + (chunk.placed.activeSelf ? Slack : 0));
                else if (IsMissing(chunk) && distance < (nearest == null ? viewDistance : DistanceTo(nearest)))
                    nearest = chunk;
            }
            if (request == null && nearest != null)
            {
                requested = nearest;
                request = Resources.LoadAsync<GameObject>(nearest.resource);
            }
        }

        static bool IsStreamed(Chunk chunk) => !string.IsNullOrEmpty(chunk.resource);

        static bool IsMissing(Chunk chunk) => IsStreamed(chunk) && chunk.placed == null;

        Transform Eye()
        {
            if (viewer != null)
                return viewer;
            return Camera.main == null ? null : Camera.main.transform;
        }

        float DistanceTo(Chunk chunk)
        {
            Transform eye = Eye();
            if (eye == null)
                return float.PositiveInfinity;
            return Mathf.Sqrt(chunk.bounds.SqrDistance(transform.InverseTransformPoint(eye.position)));
        }

        void Place(Chunk chunk, GameObject prefab)
        {
            if (prefab == null)
            {
                Debug.LogError($"Cityloom: the prefab {chunk.resource} is missing. Import the city again.");
                chunk.resource = null;
                return;
            }
            chunk.placed = Instantiate(prefab, transform);
            chunk.placed.transform.localPosition = chunk.position;
        }

        static void Keep(Chunk chunk, bool isInRange)
        {
            if (isInRange || !IsStreamed(chunk))
            {
                chunk.placed.SetActive(isInRange);
                return;
            }
            Destroy(chunk.placed);
            chunk.placed = null;
            Resources.UnloadUnusedAssets();
        }
    }
}
